//! Particles that little or nothing scatters, in a tube that flares.

use crspec::Snapshot;

use crate::support::*;

const STARBURST: &str = r#"
    grid = { x = ["0 kpc", "3 kpc"], cells = 64, boundaries = ["reflect", "escape"] }
    time = { end = "1 Myr", snapshots = 2 }
    waves.injection = "1e-16 eps_B / yr"

    [medium]
    magnetic_field = "200 uG / (1 + (x / 300 pc)^2)"
    ion_density = "1 cm^-3 / (1 + (x / 300 pc)^2)"
    temperature = "1e7 K"
    turbulence_scale = "100 pc"

    [species.proton]
    momentum = ["1 GeV/c", "100 TeV/c"]
    bins = 12
    spectrum = "p^-4.2"
    energy_density = 0
    injection.power = "4.8e-21 erg/cm^3/s * exp(-(x / 100 pc)^2)"
"#;

/// The largest |F|/ve.
fn anisotropy(snapshot: &Snapshot) -> f64 {
    let protons = &snapshot.species[0];
    let speed = protons.momentum.mapv(|p| C * p / p.hypot(M_P * C));
    (protons.flux.abs() / (&protons.energy_density * speed)).fold(0.0, |most, &share| share.max(most))
}

#[test]
fn no_flux_outruns_its_particles_whatever_the_steps() {
    let simulation = finish(start(STARBURST, &[]));
    let (found, work) = (simulation.snapshot(), simulation.statistics());
    println!("{} steps, {work:?}", found.step);
    assert!(found.step < 1000 && work.restrained > 0 && work.forced == 0);
    assert!(anisotropy(&found) < 1.0);
    assert!(run(STARBURST, &["time.courant=0.1"]).species == found.species);
    // Patches of waves come and go within a cell here, and κ spans ten decades. So only its typical error is small.
    let expected = run(STARBURST, &["time.stepping=explicit", "time.courant=0.2"]);
    let close = (&found.species[0].kappa / &expected.species[0].kappa).ln().mapv(|error| f64::from(error.abs() < 0.01));
    let (error, share) = (worst_bin(energy(&found), energy(&expected)), close.mean().unwrap());
    println!("{error:.2e} from explicit steps, with a share of {share:.2} of κ within 1%");
    assert!(error < 0.02 && share > 0.5 && anisotropy(&expected) < 1.0);
}

/// Light crosses the gap between two regions of waves in a thousand years, and the flow changes over a million.
#[test]
fn free_particles_do_not_ring_between_two_regions_of_waves() {
    let mut simulation = start(STARBURST, &["time.accuracy=1e-4"]);
    let fluxes = [900e3, 901e3, 902e3, 903e3].map(|years| {
        simulation.advance_to(years * YEAR).unwrap();
        simulation.snapshot().species[0].flux.clone()
    });
    for later in &fluxes[1..] {
        (19..27).for_each(|cell| assert_close(later[(cell, 1)], fluxes[0][(cell, 1)], 0.01));
    }
}

/// All that is injected passes every cross-section, at a speed between that of a free front and the particles' own.
#[test]
fn a_steady_beam_thins_out_as_the_tube_widens() {
    let beam = r#"
        grid = { x = ["0 kpc", "3 kpc"], cells = 128, boundaries = ["reflect", "escape"] }
        time.end = "1 Myr"
        medium = { magnetic_field = "200 uG / (1 + (x / 300 pc)^2)", ion_density = "1 cm^-3" }
        species.grey = { momentum = "1 TeV/c", energy_density = 0, injection.power = "1e-21 erg/cm^3/s * exp(-(x / 100 pc)^2)" }
    "#;
    // ∫Q A dx, with A = 1 at x = 0.
    let power = 1e-21 * 100.0 * PC * 0.5 * std::f64::consts::PI.sqrt() * (1.0 + 1.0 / 18.0);
    for stepping in ["time.stepping=implicit", "time.stepping=explicit"] {
        let last = run(beam, &[stepping]);
        for cell in 30..100 {
            let (flux, area) = (last.species[0].flux[(cell, 0)], 1.0 + (last.x[cell] / (300.0 * PC)).powi(2));
            assert_close(flux * area, power, 0.01);
            assert!((3_f64.sqrt().recip()..1.0).contains(&(flux / (C * energy(&last)[(cell, 0)]))));
        }
    }
}
