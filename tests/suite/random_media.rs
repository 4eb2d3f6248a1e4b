//! Seeded random media and spectra, far beyond those of the shipped configs.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::*;

const PROFILES: &[&str] =
    &["step(0.4 - X)", "exp(-(X / 0.15)^2)", "1e-3 + exp(-((X - 0.5) / 0.1)^2)", "1 + 0.5 sin(6.3 X)"];
const CUTS: &[&str] = &["1", "exp(-P)", "exp(-1 / P)", "step(P - 1)", "step(1 - P)", "step(abs(ln(P)) - 0.5)"];
const VARIATIONS: &[&str] = &["1", "1", "(1 + 0.8 cos(9 X))^0.3", "1 + step(X - 0.6)"];
const ENDS: &[&str] = &["reflect", "outflow", "escape", "periodic", "['reflect', 'escape']"];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(2019), failure_persistence: None, max_shrink_iters: 20, ..ProptestConfig::default()
    })]

    #[test]
    fn every_run_ends_sound(
        (field, density, temperature) in (decades(-1.0, 1.5), decades(-3.0, 2.0), decades(2.0, 7.0)),
        (length, speed_ratio, cells) in (decades(0.0, 3.5), decades(1.5, 3.0), 9..40_usize),
        (lowest, range, slope, bins) in (decades(-0.5, 1.0), decades(1.0, 5.0), 3.5..5.5_f64, 3..24_usize),
        (energy_density, waves, injection) in (decades(-3.0, 2.5), decades(-12.0, -3.0), decades(-18.0, -8.0)),
        (profile, cut, ends) in (select(PROFILES), select(CUTS), select(ENDS)),
        variations in (select(VARIATIONS), select(VARIATIONS)),
        (kappa, neutrals, damped) in (proptest::option::of(decades(25.0, 30.0)), proptest::option::of(decades(-3.0, 2.0)), proptest::bool::weighted(0.8)),
    ) {
        let light_speed = (2.18e5 * field / density.sqrt() * speed_ratio).min(C);
        let mut keys = vec![
            format!("grid={{ x = ['0 pc', '{length} pc'], cells = {cells}, boundaries = 0 }}"),
            format!("grid.boundaries={ends}"),
            format!("time={{ end = '6 * {length} pc / ({light_speed} cm/s)', light_speed = '{light_speed} cm/s' }}"),
            format!("medium={{ temperature = '{temperature} K' }}"),
            format!("medium.magnetic_field={field} uG * ({})", variations.0),
            format!("medium.ion_density={density} cm^-3 * ({})", variations.1),
            format!("species.proton.momentum=['{lowest} GeV/c', '{} GeV/c']", lowest * range),
            format!("species.proton.bins={bins}"),
            format!("species.proton.spectrum=p^-{slope} * {}", cut.replace('P', &format!("(p / {} GeV/c)", lowest * range.sqrt()))),
            format!("species.proton.energy_density={energy_density} eV/cm^3 * ({profile})"),
            format!("waves={{ energy_density = '{waves} eps_B', injection = '{injection} eps_B / yr' }}"),
        ];
        keys.extend(kappa.map(|kappa| format!("medium.background_kappa={kappa} cm^2/s * (R / GV)^0.4")));
        keys.extend(neutrals.map(|share| format!("medium.neutral_density={} cm^-3", share * density)));
        keys.extend((!damped).then(|| "waves.damping=[]".to_owned()));
        let keys: Vec<_> = keys.iter().map(|key| key.replace('X', &format!("(x / {length} pc)"))).collect();
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let ledger = run("cloud", &[&keys[..], &["time.stepping=explicit"]].concat()).ledger;
        prop_assert!(ledger.transfers["in_repair"] < 1e-6 * ledger.initial, "{ledger:?}");
        let implicit = run("cloud", &[&keys[..], &["time.stepping=implicit"]].concat()).ledger;
        prop_assert!(implicit.transfers["in_repair"].abs() < 1e-3 * ledger.initial, "{implicit:?}");
    }
}
