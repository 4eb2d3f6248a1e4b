//! Γ = (√π/4) v_th √(k k_turb): the Landau damping of sheared waves, as in Thomas & Pfrommer (2019).

use std::f64::consts::PI;

use super::{Law, Rate};
use crate::physics::{Input, Plasma};
pub const LAW: Law =
    Law { standard: true, needs: &[Input::TurbulenceScale, Input::Temperature], rate: Rate::Linear(rate) };

fn rate(plasma: &Plasma) -> [f64; 2] {
    [0.0, PI.sqrt() / 4.0 * plasma.thermal_speed() * (plasma.magnetic_field / plasma.turbulence_scale).sqrt()]
}

#[test]
fn its_rate_is_the_formula_s() {
    super::assert_rate("linear_landau", 0.443_113 * 9.085_37e5 * 1e-16);
}
