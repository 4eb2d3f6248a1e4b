//! The four kinds of end.

use ndarray::s;

use crate::support::*;

const SLAB: &str = r#"
code_units = { chi = 1, alpha = 0 }
grid = { x = [-1, 1], cells = 200, boundaries = "escape" }
time = { end = 1, light_speed = "4 sqrt(3)", min_steps = 1 }
species.grey.energy_density = 1
"#;

#[test]
fn the_ledger_closes_with_every_kind_of_end() {
    let kinds = ["'reflect'", "'outflow'", "'escape'"];
    let pairs =
        kinds.iter().flat_map(|left| kinds.map(|right| format!("[{left}, {right}]"))).chain(["periodic".to_owned()]);
    let mut worst = 0.0_f64;
    for pair in pairs {
        let (ends, injection) =
            (format!("grid.boundaries={pair}"), "waves.injection=1e-11 eps_B / yr * exp(-ln(R / 10 GV)^2)");
        let ledger = run(EXPLICIT_CLOUD, &["grid.cells=61", "species.proton.bins=12", &ends, injection]).ledger;
        for (side, name) in pair.split(", ").cycle().zip(["left", "right"]) {
            let open = side.contains("outflow") || side.contains("escape");
            assert_eq!(ledger.transfers[&format!("out_cosmic_rays_{name}")] != 0.0, open, "{pair}");
            assert_eq!(ledger.transfers[&format!("out_waves_{name}")] != 0.0, open, "{pair}");
        }
        assert_eq!(ledger.transfers["in_repair"], 0.0);
        assert_close(
            ledger.transfers["in_wave_injection"],
            2e-6 * 25e-12 / (8.0 * std::f64::consts::PI) * 100.0 * PC * std::f64::consts::PI.sqrt(),
            1e-6,
        );
        worst = worst.max(ledger.relative_error);
    }
    println!("largest relative error {worst:.1e}");
}

#[test]
fn a_wall_is_a_mirror() {
    // Waves as long as the tube would tell the two apart.
    let small = ["species.proton.bins=8", "time.end=30 kyr", "waves.damping=local_landau"];
    let half = run(EXPLICIT_CLOUD, &[&small[..], &["grid.cells=37"]].concat());
    let whole = run(
        EXPLICIT_CLOUD,
        &[&small[..], &["grid.cells=74", "grid.x=['-100 pc', '100 pc']", "grid.boundaries=periodic"]].concat(),
    );
    assert!(worst_bin(energy(&half), &energy(&whole).slice(s![37.., ..]).to_owned()) < 1e-9);
    assert!(
        worst_bin(&half.waves.unwrap().backward, &whole.waves.unwrap().backward.slice(s![37.., ..]).to_owned()) < 1e-6
    );
}

#[test]
fn outflow_keeps_a_uniform_flow() {
    let last = run(SLAB, &["grid.boundaries=outflow", "species.grey.flux=1.5"]);
    assert!(energy(&last).iter().all(|energy| (energy - 1.0).abs() < 1e-13));
    assert_close(last.ledger.transfers["out_cosmic_rays_right"], 1.5, 1e-12);
    assert_close(last.ledger.transfers["out_cosmic_rays_left"], -1.5, 1e-12);
}

#[test]
fn a_free_pulse_leaves_through_outflow_without_an_echo() {
    for cells in [100, 200, 400] {
        let pulse = ["grid.boundaries=outflow", "species.grey.energy_density=1 + exp(-40 x^2)", "time.end=0.5"];
        let last = run(SLAB, &[&pulse[..], &[&format!("grid.cells={cells}")]].concat());
        let echo = l1_against(&last, energy(&last).column(0), |_| 1.0);
        assert!(echo < 1e-3, "{echo}");
    }
}

/// With F = e c/√3 at the ends, the slowest mode is cos kx with κk tan k = c/√3 in the diffusion limit.
#[test]
fn escape_gives_the_marshak_condition() {
    let (kappa, signal) = (0.05, 4.0);
    let decay = |k: f64| {
        let nu: f64 = signal * signal / kappa;
        0.5 * (nu - (nu * nu - 4.0 * (signal * k).powi(2)).sqrt())
    };
    let k = bisect(|k| decay(k) / k * k.tan() - signal, 1.0, 1.57);
    let errors = [10, 20, 40].map(|cells| {
        let mode = [
            format!("species.grey.energy_density=cos({k} x)"),
            format!("species.grey.flux={} sin({k} x)", decay(k) / k),
        ];
        let last = run(
            SLAB,
            &[
                &mode[0],
                &mode[1],
                &format!("grid.cells={cells}"),
                "medium.background_kappa=0.05",
                "time.end=5",
                "time.courant=0.02",
            ],
        );
        l1_against(&last, energy(&last).column(0), |x| (-5.0 * decay(k)).exp() * (k * x).cos())
    });
    assert_second_order(&errors);
}

#[test]
fn no_waves_enter_through_escape() {
    let last = run(SLAB, &["species.grey.energy_density=0", "waves.energy_density=[1, 3]"]);
    assert_close(last.ledger.transfers["out_waves_right"], 1.0, 1e-12);
    assert_close(last.ledger.transfers["out_waves_left"], 3.0, 1e-12);
}

/// A flux that points into the tube at an end where nothing comes in, and that is more than the cells could feed.
#[test]
fn the_caps_on_fluxes_are_counted() {
    let tube = "code_units = {}\ngrid = { x = [0, 1], cells = 16 }\ntime = { end = 0.01, light_speed = 2, min_steps = 1 }\nspecies.grey.energy_density = 1";
    let counts = |ends: &str, flux: &str| {
        let counts = *finish(start(tube, &[&format!("grid.boundaries={ends}"), &format!("species.grey.flux={flux}")]))
            .statistics();
        [counts.flux_capped > 0, counts.inflow_capped > 0]
    };
    assert_eq!(counts("periodic", "0.1"), [false, false]);
    assert_eq!(counts("periodic", "100"), [true, false]);
    assert_eq!(counts("escape", "0.5"), [false, true]);
}
