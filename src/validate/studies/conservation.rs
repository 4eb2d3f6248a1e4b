//! What a run with gas must keep: its totals, its independence of the frame, and a positive pressure.

use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{gas, l1, profile, worst};

/// A bump of cosmic rays streams along a bent field, drives waves, and pushes and heats the gas.
const BOX: &str = r#"
code_units = { chi = 1e6, alpha = 1e6 }
grid = { x = [0, 1], cells = 64, boundaries = "periodic" }
time = { end = 0.25, light_speed = 60, min_steps = 1 }
medium = { magnetic_field = [1, "0.5 + 0.3 sin(2 pi x)", "0.2 cos(4 pi x)"], background_kappa = 0.05 }
gas = { density = "1 + 0.3 cos(2 pi x)", pressure = 1 }
species.grey.energy_density = "2 + sin(2 pi x + 1) + 0.3 sin(4 pi x)"
waves = { energy_density = 1e-5, injection = 1e-5 }
"#;

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    totals(lab)?;
    inertia(lab)?;
    frames(lab)?;
    extremes(lab)
}

fn totals(lab: &mut Lab<'_>) -> Outcome {
    let [first, last] = lab.ends(BOX, &["gas.velocity=['0.3 + 0.2 sin(2 pi x)', 0.1, 0]", "time.end=1"])?;
    let [before, after] = [gas(&first)?, gas(&last)?];
    lab.close("a periodic box keeps its mass", after.density.sum(), before.density.sum(), 1e-13);
    // From the arrays themselves, and with no line of the ledger but the inertia and the wave injection.
    let momentum = |i: usize| {
        let gained = (after.density.dot(&after.velocity.column(i)) - before.density.dot(&before.velocity.column(i)))
            / last.x.len() as f64;
        (gained - after.momentum[i].transfers["in_cosmic_ray_inertia"]).abs()
    };
    lab.at_most("it keeps its momentum, up to the cosmic rays' inertia", worst((0..3).map(momentum)), 1e-10);
    let ledger = &last.ledger;
    let expected = ledger.initial + ledger.transfers["in_cosmic_ray_inertia"] + ledger.transfers["in_wave_injection"];
    lab.close("it keeps its energy, up to that inertia", ledger.held.values().sum(), expected, 1e-10);
    Ok(())
}

fn inertia(lab: &mut Lab<'_>) -> Outcome {
    let mut terms = Vec::new();
    for light_speed in [100, 200] {
        let light_speed = format!("time.light_speed={light_speed}");
        let keys = ["waves={}", "medium.background_kappa=0.01", "gas.velocity=0.3", "grid.cells=128", &light_speed];
        let last = lab.run(BOX, &keys)?;
        terms.push([&last.ledger, &gas(&last)?.momentum[1]].map(|ledger| ledger.transfers["in_cosmic_ray_inertia"]));
    }
    for (index, name) in ["energy", "momentum"].into_iter().enumerate() {
        let ratio = terms[0][index] / terms[1][index];
        lab.close(format!("the inertia's {name} falls fourfold when c_red doubles"), ratio, 4.0, 0.1);
    }
    Ok(())
}

/// In the moving frame, the gas goes round the box once.
fn frames(lab: &mut Lab<'_>) -> Outcome {
    let errors = lab.refine("a moving frame", "cells", &[64, 128, 256], |lab, cells| {
        let cells = format!("grid.cells={cells}");
        let (still, moving) = (lab.run(BOX, &[&cells])?, lab.run(BOX, &[&cells, "gas.velocity=[4, 1, 0]"])?);
        let [a, b] = [gas(&moving)?, gas(&still)?];
        Ok(worst([
            l1(profile(&moving), profile(&still)),
            l1(a.density.view(), b.density.view()),
            l1(a.pressure.view(), b.pressure.view()),
        ]))
    })?;
    lab.at_most("a frame that moves at Mach 2 gives the same answer; L1 on 256 cells", errors[2], 1e-3);
    lab.at_least("the order of that difference in cells", 0.5 * (errors[0] / errors[2]).log2(), 1.5);
    Ok(())
}

fn extremes(lab: &mut Lab<'_>) -> Outcome {
    let (weak_field, no_waves) = ("medium={ magnetic_field = 0.1, background_kappa = 1e-5 }", "waves={}");
    let (stirred, empty) = ("gas.velocity='0.3 sin(2 pi x)'", "species.grey.energy_density=0");
    let (parting, brief) = ("gas.velocity='40 sign(x - 0.5)'", "time={ end = 0.01, light_speed = 600 }");
    let cases: [(&str, &[&str]); 3] = [
        ("P_cr/P_th = 1e6", &["gas.pressure=1e-6", no_waves, weak_field, "time.end=1"]),
        ("plasma β = 1e-4", &["gas.pressure=5e-5", empty, no_waves, stirred, "time.end=1"]),
        ("a rarefaction at Mach 20", &["grid.boundaries=outflow", parting, brief]),
    ];
    for (name, keys) in cases {
        let history = lab.history(BOX, &[keys, &["grid.cells=128", "time.snapshots=10"]].concat())?;
        let pressures = history.iter().flat_map(|snapshot| &snapshot.gas).flat_map(|gas| &gas.pressure);
        let failed = pressures.filter(|pressure| !(**pressure > 0.0 && pressure.is_finite())).count();
        lab.at_most(format!("{name}: cells without a positive pressure"), failed as f64, 0.0);
        let ledger = &history[history.len() - 1].ledger;
        let share = ledger.transfers["in_gas_repair"].abs() / ledger.initial;
        lab.at_most(format!("{name}: the repairs, over the energy"), share, 0.01);
    }
    Ok(())
}
