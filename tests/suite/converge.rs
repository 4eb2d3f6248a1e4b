//! `crspec converge`.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::fs;

use crate::support::*;

/// The errors of the energies and of κ for each setting, and the advice.
fn converge(config: &str, keys: &[&str]) -> (HashMap<String, [f64; 2]>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mode.toml"), MODE).unwrap();
    let keys = keys.iter().flat_map(|&key| ["--set", key]);
    let outcome = succeed(folder.path(), &["converge", config].into_iter().chain(keys).collect::<Vec<_>>());
    assert_eq!(file_names(folder.path()), ["mode.toml"]);
    let rows = outcome.stdout.strip_prefix("setting,energy_error,kappa_error\n").unwrap().lines().map(|line| {
        let [setting, energies, kappa] = line.split(',').collect::<Vec<_>>().try_into().unwrap();
        (setting.to_owned(), [energies, kappa].map(|error| error.parse().unwrap()))
    });
    (rows.collect(), outcome.stderr)
}

/// It decays as exp(−κk²t), if light is fast.
const MODE: &str = r#"
    code_units = {}
    grid = { x = [0, 1], cells = 512, boundaries = "periodic" }
    time = { end = 0.02, light_speed = 1e5, stepping = "implicit", accuracy = 1e-6 }
    medium.background_kappa = 1
    species.grey.energy_density = "1 + cos(2 pi x)"
"#;

#[test]
fn each_estimate_is_the_true_error_where_that_setting_causes_it() {
    for (setting, value) in [("grid.cells", "16"), ("time.accuracy", "1e-2"), ("time.light_speed", "60")] {
        let key = format!("{setting}={value}");
        let last = run(MODE, &[&key]);
        let expected = |x: f64| 1.0 + (-TAU * TAU * 0.02).exp() * (TAU * x).cos();
        // A coarse cell starts from the value at its centre, and is compared with the mean of its two halves.
        let half = 0.5 * TAU / last.x.len() as f64;
        let error = l1_against(&last, energy(&last).column(0), |x| 1.0 + (expected(x) - 1.0) * half.sin() / half);
        let (errors, advice) = converge("mode.toml", &[&key]);
        println!("{setting}: {error:.2e} is estimated as {:.2e}", errors[setting][0]);
        assert_close(errors[setting][0], error, 0.3);
        assert!(advice.contains(&format!("comes from `{setting}`")), "{advice}");
        assert!(errors.values().all(|errors| errors[1] < 1e-12));
    }
}

#[test]
fn it_tries_cells_bins_steps_and_the_speed_of_light() {
    let small = ["grid.cells=24", "species.proton.bins=8", "time.end=10 kyr", "time.snapshots=2"];
    let (errors, advice) = converge("cloud", &small);
    assert!(errors.len() == 3 && !advice.contains("speed of light"));
    assert!(errors["grid.cells"][1] > 3.0 * errors["time.accuracy"][1] && errors["time.accuracy"][1] > 0.0);
    assert!(errors["species.proton.bins"].iter().all(|&error| error > 0.01));

    let (errors, advice) = converge("cloud", &[&small[..], &["time.light_speed=0.01 c"]].concat());
    assert!(errors["time.light_speed"][0] > 0.01 && errors["time.courant"][0] > 0.0, "{errors:?}");
    assert!(advice.contains("the reduced speed of light costs"));
}

#[test]
fn a_table_is_refused() {
    refuse(tempfile::tempdir().unwrap().path(), &["converge", "turbulent_table"], "table");
}
