//! A tube whose cross-section goes as x², which is a sphere.

use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{profile, worst};

/// κ = 1, and the variance of the Gaussian grows from 1 to 3.
const SPHERE: &str = r#"
code_units = {}
grid = { x = [0, 10], cells = 64, boundaries = "reflect", cross_section = "x^2" }
time = { end = 1, light_speed = 300 }
medium.background_kappa = 1
species.grey.energy_density = "exp(-x^2 / 2)"
"#;

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    let implicit = ["time.stepping=implicit", "time.light_speed=1e4", "time.accuracy=1e-5"];
    let stretched = [&implicit[..], &["grid.spacing=2 + x"]].concat();
    for (name, keys) in [("explicit", &[][..]), ("implicit", &implicit), ("stretched", &stretched)] {
        let name = format!("a Gaussian in a sphere, {name}");
        let errors = lab.second_order(&name, "cells", &[32, 64, 128], |lab, cells| {
            let last = lab.run(SPHERE, &[keys, &[&format!("grid.cells={cells}")]].concat())?;
            let inner = last.x.iter().zip(profile(&last)).filter(|(x, _)| x.powi(2) < 4.0 * 3.0);
            Ok(worst(inner.map(|(x, e)| (e * 3_f64.powf(1.5) * (x * x / 6.0).exp() - 1.0).abs())))
        })?;
        lab.at_most(format!("{name}: the worst of 64 cells, within 2σ"), errors[1], 0.01);
    }

    // A uniform source of 6 in a sphere of radius 10, at whose surface e = 20.
    let steady = [
        "time={ end = 'steady', light_speed = 1e4, accuracy = 1e-5 }",
        "grid.boundaries=['reflect', 'fixed']",
        "species.grey={ energy_density = 20, injection.power = 6 }",
    ];
    let last = lab.run(SPHERE, &steady)?;
    let errors = last.x.iter().zip(profile(&last)).map(|(x, e)| (e / (120.0 - x * x) - 1.0).abs());
    lab.at_most("a steady source in a sphere: the worst of 64 cells", worst(errors), 1e-3);

    // Waves that run outwards keep A v_a w, and their speed is that of the field, whatever the area.
    let shell = |x: f64| (-(x - 4.0).powi(2)).exp() / (x * x);
    lab.second_order("waves in a sphere", "cells", &[256, 512, 1024], |lab, cells| {
        let keys = [
            "code_units={ chi = 1, alpha = 0 }",
            "time={ end = 2, light_speed = 6, stepping = 'implicit', min_steps = 1600 }",
            "species.grey.energy_density=0",
            "waves.energy_density=['exp(-(x - 4)^2) / max(x, 1)^2', 0]",
            &format!("grid.cells={cells}"),
        ];
        let last = lab.run(SPHERE, &keys)?;
        let waves = &last.waves.as_ref().ok_or("there are no waves")?.forward;
        let packet = last.x.iter().zip(waves.column(0)).filter(|(x, _)| (4.0..8.0).contains(*x));
        let errors = packet.map(|(x, w)| (w - shell(x - 2.0) * (1.0 - 2.0 / x).powi(2)).abs());
        Ok(errors.sum::<f64>() / cells as f64)
    })?;
    Ok(())
}
