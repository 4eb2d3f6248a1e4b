//! `grid.cross_section`. Its known answers are in the study `sphere`.

use crspec::Coupling;
use ndarray::Axis;

use crate::bad_input::refusal;
use crate::support::*;

const SPHERE: [&str; 5] =
    ["grid.cross_section=x^2", "grid.cells=48", "grid.spacing=20 pc + x", "species.proton.bins=8", "time.end=10 kyr"];

#[test]
fn the_cells_of_a_sphere_have_its_volumes_whatever_the_field() {
    let first = start("cloud", &[&SPHERE[..], &["medium.magnetic_field=5 uG / (1 + x / 50 pc)"]].concat()).snapshot();
    let (volumes, shells) = (&first.area * first.edges.diff(1, Axis(0)), first.edges.powi(3).diff(1, Axis(0)));
    volumes.iter().zip(&shells).for_each(|(volume, shell)| assert_close(volume / volumes[0], shell / shells[0], 1e-12));
}

#[test]
fn a_cross_section_of_one_over_the_field_is_the_default() {
    let keys =
        ["grid.cells=64", "species.proton.bins=8", "time.end=10 kyr", "medium.magnetic_field=5 uG / (1 + x / 50 pc)"];
    let given = run("cloud", &[&keys[..], &["grid.cross_section=50 pc + x"]].concat());
    assert!(worst_bin(energy(&given), energy(&run("cloud", &keys))) < 2e-3);
}

#[test]
fn both_kinds_of_steps_agree_on_self_confinement_in_a_sphere() {
    let [implicit, explicit] = ["time.stepping=implicit", "time.light_speed=0.3 c"]
        .map(|steps| run("cloud", &[&SPHERE[..], &[steps]].concat()));
    println!(
        "energies {:.1e}, κ {:.1e}",
        worst_bin(energy(&implicit), energy(&explicit)),
        kappa_error(&implicit, &explicit)
    );
    assert!(worst_bin(energy(&implicit), energy(&explicit)) < 0.02 && kappa_error(&implicit, &explicit) < 0.05);
}

#[test]
fn a_cross_section_that_makes_no_sense_is_refused() {
    let (cloud, wind) = (include_bytes!("../../configs/cloud.toml"), include_bytes!("../../configs/wind.toml"));
    for (area, ends, cause) in [
        ("x^2", "escape", "only a `reflect` end may close"),
        ("step(x - 50 pc)", "reflect", "is zero at x = "),
        ("x - 1 pc", "reflect", "must not be negative"),
        ("1 pc + x", "periodic", "the same at the two ends"),
        ("exp(2 x / pc)", "reflect", "more than a factor of 1e50"),
        ("t", "reflect", "cannot depend on `t`"),
    ] {
        let message = refusal(
            cloud,
            &["--set", &format!("grid.cross_section={area}"), "--set", &format!("grid.boundaries={ends}")],
        );
        assert!(message.contains(cause), "{message}");
    }
    assert!(refusal(wind, &["--set", "grid.cross_section=1"]).contains("use `gas.cross_section`"));
    let coupling = Coupling::new(config("cloud", &SPHERE).resolve().unwrap());
    assert!(coupling.is_err_and(|error| error.to_string().contains("`grid.cross_section`")));
}

/// What the head of its config says.
#[test]
fn the_halo_of_a_pulsar_in_a_sphere_ends_within_tens_of_parsecs() {
    assert!(config("pulsar_halo", &[]).resolve().unwrap().warnings().is_empty());
    let coarse =
        ["grid.cells=48", "species.electron.bins=16", "time={ end = '10 kyr', accuracy = 0.01, min_steps = 10 }"];
    let [first, last] = before_and_after("pulsar_halo", &coarse);
    let share = |parsecs: f64| {
        let place = (last.x.iter().position(|&x| x > parsecs * PC).unwrap(), 6);
        last.species[0].kappa[place] / first.species[0].kappa[place]
    };
    assert!(share(5.0) < 0.01 && share(50.0) > 0.7, "{} and {}", share(5.0), share(50.0));
}
