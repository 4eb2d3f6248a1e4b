//! `waves.growth`, `waves.background`, and W in `waves.extra_damping`.

use crspec::{Cells, Coupling, Snapshot};
use ndarray::{Array2, Axis};

use crate::bad_input::refusal;
use crate::support::*;

/// Waves alone, in a uniform medium.
const WAVES: &str = r#"
grid = { x = ["0 pc", "100 pc"], cells = 3, boundaries = "periodic" }
time = { end = "10 kyr", min_steps = 1000 }
medium = { phase = "warm_ionised", turbulence_scale = "50 pc" }
species.proton = { momentum = ["1 GeV/c", "1 TeV/c"], bins = 6, spectrum = "p^-4", energy_density = 0 }
"#;
const SMALL: [&str; 3] = ["grid.cells=32", "species.proton.bins=12", "time.end=10 kyr"];
const STEPS: [&str; 3] = ["time.stepping=implicit", "time.light_speed=0.03 c", "solver.source=newton"];
const SATURATING: &str = "waves.extra_damping=1e-2 v_a k tanh(W / (1e-4 eps_B))^1.5 / 100";

fn small(keys: &[&str]) -> Snapshot {
    run("cloud", &[&SMALL[..], keys].concat())
}

fn forward(snapshot: &Snapshot) -> &Array2<f64> {
    &snapshot.waves.as_ref().unwrap().forward
}

fn worst_ratio(found: &Array2<f64>, expected: &Array2<f64>) -> f64 {
    (found / expected - 1.0).abs().fold(0.0, |worst: f64, &error| if error <= worst { worst } else { error })
}

/// Without non-linear damping, W/g obeys the equations that have no `growth`, and g times the `coupling`.
#[test]
fn growth_rescales_the_waves_and_has_its_line_in_the_ledger() {
    for steps in &STEPS[..2] {
        let [grown, scaled] = [(0.25, 1.0), (1.0, 0.25)].map(|(growth, coupling)| {
            let waves = format!(
                "waves={{ growth = {growth}, coupling = {coupling}, damping = [], extra_damping = '1 / kyr', background = '1e-6 eps_B / {coupling}' }}"
            );
            small(&[steps, &waves])
        });
        assert!(worst_bin(energy(&grown), energy(&scaled)) < 1e-3 && kappa_error(&grown, &scaled) < 1e-3);
        let [lines, plain] = [&grown, &scaled].map(|run| &run.ledger.transfers);
        let held = |run: &Snapshot| run.ledger.held["waves_forward"] + run.ledger.held["waves_backward"];
        let initial = start("cloud", &[&SMALL[..], &["waves={ background = '4e-6 eps_B' }"]].concat()).snapshot();
        let out = ["out_wave_damping", "out_waves_left", "out_waves_right", "out_guard_waves"]
            .map(|line| plain[line])
            .iter()
            .sum::<f64>();
        let gained = held(&scaled) - held(&initial) + out - plain["in_wave_injection"] - plain["in_repair"];
        assert_close(lines["in_wave_growth"], -0.75 * gained, 2e-3);
        assert_eq!(plain["in_wave_growth"], 0.0);
    }
}

#[test]
fn a_background_holds_against_every_damping_and_is_what_the_waves_return_to() {
    let keys = [
        "waves.background=['1e-5 eps_B * (R / GV)^(2/3)', '1e-6 eps_B']",
        "waves.damping=['nonlinear_landau', 'ion_neutral', 'turbulent', 'linear_landau', 'local_landau', 'kolmogorov']",
        SATURATING,
    ];
    let given =
        start(WAVES, &["waves.energy_density=['1e-5 eps_B * (R / GV)^(2/3)', '1e-6 eps_B']"]).snapshot().waves.unwrap();
    let explicit = ["time.light_speed=0.01 c"];
    let steady = ["time={ end = 'steady', accuracy = 1e-6 }", "waves.energy_density=1e-3 eps_B"];
    for (own, tolerance) in [(&[][..], 1e-10), (&explicit, 1e-10), (&steady, 1e-5)] {
        let last = run(WAVES, &[&keys[..], own].concat()).waves.unwrap();
        assert!(
            worst_ratio(&last.forward, &given.forward).max(worst_ratio(&last.backward, &given.backward)) < tolerance
        );
    }
}

/// Γ = (W/W₀)^a/τ gives W = W₀ (1 + at/τ)^(−1/a), and a rate ∝ t the same with t²/2τ for t.
#[test]
fn a_rate_in_the_waves_energy_decays_as_its_closed_form() {
    for (rate, power, age) in [
        ("(W / (1e-4 eps_B))^2 / 2 kyr", 2.0, 5.0),
        ("W^1.5 / W / sqrt(1e-4 eps_B) * t / (2 kyr)^2", 0.5, 12.5),
        ("exp(ln(W / (1e-4 eps_B)) / 3) / 2 kyr", 1.0 / 3.0, 5.0),
    ] {
        for (steps, tolerance) in [("time.accuracy=1e-4", 1e-4), ("time.light_speed=0.01 c", 1e-2)] {
            let waves = format!("waves={{ energy_density = '1e-4 eps_B', damping = [], extra_damping = '{rate}' }}");
            let [first, last] = before_and_after(WAVES, &[&waves, steps]);
            let expected = forward(&first) * f64::powf(1.0 + power * age, -1.0 / power);
            assert!(
                worst_ratio(forward(&last), &expected) < tolerance,
                "{rate}: {}",
                worst_ratio(forward(&last), &expected)
            );
        }
    }
}

/// In a grey bin, the formula and the named law are the same function of w.
#[test]
fn every_solver_converges_on_a_formula_as_on_the_law_that_it_spells() {
    let named = ["waves.damping=['kolmogorov']"];
    let spelled = ["waves.damping=[]", "waves.extra_damping=0.052 v_a k sqrt(W / eps_B)"];
    for solver in [&STEPS[..1], &STEPS[1..2], &STEPS[1..]] {
        let [named, spelled] = [&named[..], &spelled].map(|law| {
            finish(start(
                "cloud",
                &[
                    &SMALL[..],
                    solver,
                    law,
                    &["grey=true", "waves.growth=0.5", "medium.ion_density=exp(x / 50 pc) cm^-3"],
                ]
                .concat(),
            ))
        });
        assert!(kappa_error(&spelled.snapshot(), &named.snapshot()) < 1e-3, "{solver:?}");
        let [found, expected] = [&spelled, &named].map(|run| run.statistics()).map(|work| work.rounds + work.sweeps);
        assert!(found * 10 <= expected * 11, "{solver:?}: {found} iterations for {expected}");
    }
}

#[test]
fn both_kinds_of_steps_and_the_steady_state_take_all_three() {
    let keys = ["waves.growth=2", "waves.background=1e-7 eps_B", SATURATING];
    let [implicit, explicit] =
        ["time.accuracy=3e-4", "time.light_speed=0.3 c"].map(|steps| small(&[&keys[..], &[steps]].concat()));
    println!("κ differs by {:.1e}", kappa_error(&implicit, &explicit));
    assert!(kappa_error(&implicit, &explicit) < 0.02);
    let steady = run("halo", &[&keys[..], &["grid.cells=24", "species.proton.bins=8", "time.end=steady"]].concat());
    assert!(steady.steady_state && steady.ledger.transfers["in_wave_growth"] > 0.0);
    run("wind", &[&keys[..], &["grid.cells=16", "time.end=0.3 Myr"]].concat());
}

/// With the sharp resonance and F ≫ v_a H, each wave has g v_a P/L + Γ(W₀) W₀ = Γ(W) W. Here Γ = W²/τε_B².
#[test]
fn a_table_balances_growth_and_background_against_a_rate_in_the_waves() {
    let base = r#"
        medium = { magnetic_field = "5 uG", ion_density = "1e8 cm^-3" }
        species.proton = { momentum = ["1 TeV/c", "100 TeV/c"], bins = 4, spectrum = "p^-4", energy_density = "1 eV/cm^3" }
        table.gradient_length = "1 pc"
        [waves]
        resonance = "sharp"
        growth = 0.5
        coupling = 1e5
        background = ["1e-4 eps_B", 0]
        damping = []
        extra_damping = "(W / eps_B)^2 / yr"
    "#;
    let (field, width) = (25e-12 / (8.0 * std::f64::consts::PI), 10_f64.ln() / 2.0);
    let speed = 5e-6 / (4.0 * std::f64::consts::PI * 1e8 * M_P).sqrt();
    let driven = 0.5 * speed * (EV / 3.0 / (4.0 * width)) / PC * YEAR / field;
    for background in [1e-4, 2e-4_f64] {
        let waves = table(base, &[&format!("waves.background=['{background} eps_B', 0]")]).waves.unwrap().forward;
        assert_close(waves[(0, 2)] / width / field, (driven + background.powi(3)).cbrt(), 1e-3);
    }
}

#[test]
fn the_coupling_step_takes_all_three_and_closes_its_budget() {
    let keys =
        ["waves={ growth = 3, background = '1e-4 eps_B', damping = [], extra_damping = 'W / (1e-4 eps_B) / kyr' }"];
    let (problem, first) = (config(WAVES, &keys).resolve().unwrap(), start(WAVES, &keys).snapshot());
    let mut coupling = Coupling::new(problem).unwrap();
    let (medium, level, length) = (coupling.medium(), forward(&first), 1e3 * YEAR);
    for density in [0.0, EV] {
        let [mut energy, mut flux] = [density, density * 1e7].map(|value| Array2::from_elem((3, 6), value));
        let [mut ahead, mut back] = [level * 5.0, level.clone()];
        let before = energy.sum() + ahead.sum() + back.sum();
        let (energy_density, forward, backward) = (energy.view_mut(), ahead.view_mut(), back.view_mut());
        let cells = Cells { energy_density, flux: flux.view_mut(), forward, backward, gradient: None, medium: &medium };
        let done = coupling.step(cells, 0.0, length).unwrap();
        let added =
            (&done.injected + &done.repair - &done.heat - &done.escaped).sum_axis(Axis(0)).into_scalar() * length;
        assert_close(energy.sum() + ahead.sum() + back.sum(), before + added, 1e-12);
        // Backward Euler: w + w² = 5 + 1.
        assert!(density > 0.0 || worst_ratio(&ahead, &(level * 2.0)).max(worst_ratio(&back, level)) < 1e-5);
    }
}

#[test]
fn conventions_that_make_no_sense_are_refused() {
    for (typed, cause) in [
        ("waves.growth=-1", "`waves.growth` must not be negative"),
        ("waves.background=eps_B * t / yr", "cannot depend on `t`"),
        ("waves.extra_damping=W / yr", "wrong unit"),
        ("waves.extra_damping=(1 - W / (1e-3 eps_B)) / yr", "at x = 16.67 pc, W = "),
    ] {
        let message = refusal(WAVES.as_bytes(), &["--set", typed]);
        assert!(message.contains(cause), "{message}");
    }
    let [watts, plain] = ["waves.extra_damping=1e-11 W / J", "waves.extra_damping=1e-11 / s"]
        .map(|rate| run(WAVES, &[rate, "waves.energy_density=1e-4 eps_B", "time.min_steps=1"]));
    assert!(worst_ratio(forward(&watts), forward(&plain)) < 1e-12);
}
