//! Γ = v_a √(k k_turb): the shearing of waves by turbulence, as in Thomas & Pfrommer (2019).

use super::{Law, Rate};
use crate::physics::{Input, Plasma};

pub const LAW: Law = Law { standard: true, needs: &[Input::TurbulenceScale], rate: Rate::Linear(rate) };

fn rate(plasma: &Plasma) -> [f64; 2] {
    [0.0, plasma.alfven_speed() * (plasma.magnetic_field / plasma.turbulence_scale).sqrt()]
}

#[test]
fn its_rate_is_the_formula_s() {
    super::assert_rate("turbulent", 1.542_34e6 * 1e-16);
}
