//! Seeded random problems, whose results must stay when something changes that has no physical meaning.

use crspec::{RunError, Simulation, Snapshot};
use ndarray::{Array2, s};
use proptest::bool::weighted;
use proptest::option::{self, of};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::*;

const CELLS: usize = 48;
const BINS: usize = 12;
const CLOUD: &str = "exp(-((x - 3 pc) / 20 pc)^2)";
const TURNOVER: &str = "exp(-300 MeV / E)";

fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1912),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

/// The keys of a medium that is uniform far from the middle. If `may_move`, it may be a gas.
fn media(may_move: bool) -> impl Strategy<Value = Vec<String>> {
    let matter = (decades(0.3, 1.0), decades(-2.0, 0.0), decades(27.5, 28.7), of(0.2..2.0_f64), of(decades(-3.0, 1.0)));
    let motion = (option::weighted(0.4, -60.0..100.0_f64), weighted(if may_move { 0.2 } else { 0.0 }));
    (matter, motion).prop_map(|((field, density, kappa, bump, neutrals), (flow, is_gas))| {
        let mut keys = vec![
            format!("medium.magnetic_field={field:.3} uG"),
            format!("medium.ion_density={density:.3e} cm^-3 * (1 + {:.2} * {CLOUD})", bump.unwrap_or(0.0)),
            format!("medium.background_kappa={kappa:.3e} cm^2/s * beta * (R / GV)^0.4"),
        ];
        keys.extend(neutrals.map(|share| format!("medium.neutral_density={:.3e} cm^-3 * {CLOUD}", share * density)));
        keys.extend(is_gas.then(|| "gas={}".to_owned()));
        let moving = if is_gas { "gas" } else { "medium" };
        keys.extend(flow.map(|speed| format!("{moving}.velocity={speed:.1} km/s * tanh(x / 15 pc)")));
        keys
    })
}

/// Those of protons with an absolute spectrum, which is `profile` times as high, and perhaps of a product of carbon. A source goes as `when`.
fn particles(profile: &'static str, when: &'static str) -> impl Strategy<Value = Vec<String>> {
    let sinks = (any::<bool>(), of(decades(-1.0, 1.0)), weighted(0.2));
    (decades(3.0, 4.7), 2.5..3.0_f64, sinks, of((decades(-2.0, 0.0), decades(-1.0, 1.2)))).prop_map(
        move |(level, slope, (losses, escape, reacts), source)| {
            let spectrum = |level: f64| {
                format!("{{ intensity = '{level:.3e} / (m^2 s sr GeV) * (E / GeV + 1)^-{slope:.2} * {TURNOVER} * {profile}' }}")
            };
            let mut keys = vec![format!("species.proton.spectrum={}", spectrum(level))];
            keys.extend(losses.then(|| "species.proton.losses=all".to_owned()));
            keys.extend(escape.map(|time| format!("species.proton.escape_time={time:.3} Myr * (R / GV)^-0.3")));
            keys.extend(source.map(|(rate, width)| {
                let place = format!("exp(-((x - 8 pc) / {width:.2} pc)^2) * 10 / {width:.2}");
                format!("species.proton.injection.rate={rate:.3e} eV/cm^3/kyr * (R / GV)^-0.7 * {TURNOVER} * {place} * {when}")
            }));
            if reacts {
                keys.push(format!("species.carbon={{ momentum = ['36 GeV/c', '3.6 TeV/c'], bins = 8, spectrum = {} }}", spectrum(0.1 * level)));
                keys.push("species.boron={ momentum = ['40 GeV/c', '400 GeV/c'], bins = 5 }".to_owned());
                keys.push("reactions=[{ from = 'carbon', to = 'boron', cross_section = '75 mb' }]".to_owned());
            }
            keys
        },
    )
}

fn waves() -> impl Strategy<Value = Option<String>> {
    let drawn = (decades(-8.0, -6.0), of(decades(-15.0, -12.0)), weighted(0.3));
    option::weighted(
        0.7,
        drawn.prop_map(|(level, injection, cascade)| {
            let [level, injection] =
                [level, injection.unwrap_or(1e-16)].map(|value| format!("{value:.3e} eps_B * exp(-R / 100 TV)"));
            format!("waves={{ energy_density = '{level}', injection = '{injection} / yr', cascade = {cascade} }}")
        }),
    )
}

fn solve(problem: &[String], changes: &[&str]) -> Snapshot {
    finish(begin(problem, changes)).snapshot()
}

fn begin(problem: &[String], changes: &[&str]) -> Simulation {
    let base = format!(
        r#"
        grid = {{ x = ["-96 pc", "96 pc"], cells = {CELLS}, boundaries = "outflow" }}
        time.end = "20 kyr"
        medium.temperature = "1e6 K"
        species.proton = {{ momentum = ["3 GeV/c", "300 GeV/c"], bins = {BINS} }}
        "#
    );
    start(&base, &problem.iter().map(String::as_str).chain(changes.iter().copied()).collect::<Vec<_>>())
}

/// L1 of the energies in the worst bin, or the mean |Δ ln κ|, of any species. `part` takes the same places of the `other` run.
fn difference(found: &Snapshot, other: &Snapshot, part: impl Fn(usize, &Array2<f64>) -> Array2<f64>) -> f64 {
    let pairs = found.species.iter().zip(&other.species).enumerate();
    let errors = pairs.map(|(index, (found, other))| {
        let of_kappa = (found.kappa.ln() - part(index, &other.kappa.ln())).abs().mean().unwrap();
        worst_bin(&found.energy_density, &part(index, &other.energy_density)).max(of_kappa)
    });
    errors.fold(0.0, f64::max)
}

fn with_a_wider_window(problem: &[String], found: &Snapshot) -> f64 {
    let wider = solve(problem, &["species.proton.momentum=['0.3 GeV/c', '30 TeV/c']", "species.proton.bins=30"]);
    difference(found, &wider, |species, values| match species {
        0 => values.slice(s![.., 6..6 + BINS]).to_owned(),
        _ => values.clone(),
    })
}

/// By half a cell.
fn with_a_shifted_grid(problem: &[String], found: &Snapshot) -> f64 {
    let shifted = solve(problem, &["grid.x=['-102 pc', '102 pc']", &format!("grid.cells={}", CELLS + 3)]);
    let error = difference(found, &shifted, |_, values| {
        let from = |first: usize| values.slice(s![first..first + CELLS, ..]);
        (9.0 * (&from(1) + &from(2)) - from(0) - from(3)) / 16.0
    });
    over_that_of_the_cells(error, 0.01, problem, found)
}

/// An `error` over the difference that twice the cells make, or over the `least` if that is more.
fn over_that_of_the_cells(error: f64, least: f64, problem: &[String], found: &Snapshot) -> f64 {
    if error < least {
        return error / least;
    }
    let finer = solve(problem, &[&format!("grid.cells={}", 2 * CELLS)]);
    let halved = |_, values: &Array2<f64>| 0.5 * (&values.slice(s![..;2, ..]) + &values.slice(s![1..;2, ..]));
    error / difference(found, &finer, halved).max(least)
}

proptest! {
    #![proptest_config(cases(4))]

    #[test]
    fn a_run_does_not_depend_on_where_one_stops_looking(
        medium in media(true),
        particles in select(&["exp(-t / 3 kyr)", "1000 * exp(-((t - 7.3 kyr) / 2 yr)^2)"][..])
            .prop_flat_map(|when| particles("(0.2 + exp(-(x / 20 pc)^2))", when)),
        waves in waves(),
        is_explicit in weighted(0.25),
    ) {
        let stepping = is_explicit.then(|| "time.light_speed=0.1 c".to_owned());
        let stepping = stepping.into_iter().chain([format!("time.stepping={}", if is_explicit { "explicit" } else { "implicit" })]);
        let problem: Vec<_> = medium.into_iter().chain(particles).chain(waves).chain(stepping).collect();
        println!("{problem:?}");
        let found = solve(&problem, &[]);
        let longer = solve(&problem, &["grid.x=['-96 pc', '288 pc']", &format!("grid.cells={}", 2 * CELLS)]);
        let sampled = solve(&problem, &["time.snapshots=['13 yr', '2 kyr', '11 kyr']"]);
        let errors = [
            with_a_wider_window(&problem, &found),
            difference(&found, &longer, |_, values| values.slice(s![..CELLS, ..]).to_owned()),
            difference(&found, &sampled, |_, values| values.clone()),
            with_a_shifted_grid(&problem, &found),
        ];
        println!("window, end, snapshots, shift: {errors:.4?}");
        // More snapshots make explicit steps shorter. Those are of first order, and so off by twice what halving them changes.
        let halved = is_explicit.then(|| solve(&problem, &["time.min_steps=400", "time.courant=0.4"]));
        let of_steps = halved.map_or(0.0, |halved| 2.0 * difference(&found, &halved, |_, values| values.clone()));
        let limits = [0.03, 0.02, 0.01 + of_steps, 3.0];
        prop_assert!(errors.iter().zip(limits).all(|(error, limit)| *error < limit), "{errors:?}");
    }
}

proptest! {
    #![proptest_config(cases(6))]

    #[test]
    fn nor_does_a_steady_state(medium in media(false), particles in particles("1", "1e-3"), waves in waves()) {
        let ends = ["time.end=steady".to_owned(), "grid.boundaries=['fixed', 'escape']".to_owned()];
        let mut problem: Vec<_> = medium.into_iter().chain(particles).chain(waves).chain(ends).collect();
        println!("{problem:?}");
        let mut search = begin(&problem, &[]);
        if let Err(RunError::NotSteady(_)) = search.advance_to(search.problem().snapshot_times()[0]) {
            let mut long = begin(&problem, &["time.end=40 Myr"]);
            let [early, late] = [3e7, 4e7].map(|years| long.advance_to(years * YEAR).map(|()| long.snapshot()).unwrap());
            prop_assert!(difference(&early, &late, |_, values| values.clone()) > 0.01, "a long run settles");
            return Ok(());
        }
        let found = finish(search).snapshot();
        // A packet of waves may lock to one cell or the next.
        let window = over_that_of_the_cells(with_a_wider_window(&problem, &found), 0.03, &problem, &found);
        // The ends still hold the same, and let the same in.
        let bump = "(1 + 30 step(40 pc - abs(x)))";
        for key in &mut problem {
            *key = key.replace(" * 1' }", &format!(" * {bump}' }}")).replace("density = '", &format!("density = '{bump} * "));
        }
        let guessed = solve(&problem, &[]);
        let errors = [window, difference(&found, &guessed, |_, values| values.clone())];
        println!("window, first guess: {errors:.4?}");
        prop_assert!(errors[0] < 1.0 && errors[1] < 0.01, "{errors:?}");
    }
}
