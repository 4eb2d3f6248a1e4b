//! Two published codes for self-confinement, each with its own conventions. The tables of their results say how they were run.

use ndarray::Array1;

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::results::Snapshot;
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{C, EV, GEV, PC, YEAR, columns, worst};

/// CR_SPECTRA's remnant in the warm ionised medium. It lets go of each momentum at once, at the time and the radius of its escape. Momenta
/// do not act on one another there, so here all take the time and the radius of the one that is compared.
/// The radius is a polynomial through CR_SPECTRA's own values. One direction holds its two kinds of waves together.
const REMNANT: &str = r#"
grid = { x = ["0 pc", "500 pc"], cells = 128, spacing = "max(x - 10 pc, 8 pc)", boundaries = "reflect" }
time = { end = "50 kyr", snapshots = ["10 kyr", "30 kyr"], accuracy = 3e-3, min_steps = 10 }
medium.magnetic_field = "5 uG"
[species.proton]
bins = 3
spectrum = "p^-4"
energy_density = 0
injection.rate = """1.3753e49 erg * (R / GV)^-0.2 \
    * (1 + tanh(113 (1 - x / {radius}))) / 2 / (4 pi / 3 * {radius}^3) \
    * exp(-((t - 3.758 kyr * ({momentum} / 1000)^(-2/3)) / 10 yr)^2) / (sqrt(pi) * 10 yr)"""
[waves]
resonance = "sharp"
coupling = "4/3"
growth = 0.5
background = ["4 c / (3 pi k) / (1e28 cm^2/s * sqrt(R / 10 GV)) * eps_B", 0]
damping = []
"#;
const RADIUS: &str = "(11.4135 pc * exp(-0.259615 ln(R / TV) - 0.012490 ln(R / TV)^2 - 0.001388 ln(R / TV)^3))";
/// CR_SPECTRA's Alfvén speed depends on k, so each momentum has a run of its own: in GeV/c, with v_a in km/s and Γ in 1/s.
const MOMENTA: [[f64; 3]; 4] = [
    [100.0, 19.407, 2.8302e-10],
    [316.23, 19.214, 2.3530e-10],
    [1000.0, 18.577, 8.8455e-11],
    [3162.3, 18.286, 1.3946e-11],
];

/// SelfTevHalos' pulsar in its tube of radius 1 pc, without losses. Its waves stay as they are for the first 100 years.
const PULSAR: &str = r#"
grid = { x = ["0 pc", "500 pc"], cells = 96, spacing = "1 pc + x", boundaries = ["reflect", "escape"] }
time = { end = "50 kyr", snapshots = ["10 kyr", "30 kyr"], min_steps = 10 }
medium = { magnetic_field = "1 uG", ion_density = "1 cm^-3" }
[species.electron]
momentum = ["10^(2 - 3/8) GeV/c", "10^(4 + 3/8) GeV/c"]
bins = 11
spectrum = "p^-4"
energy_density = 0
injection.rate = """4.655e36 erg/s / (1 + t / 10 kyr)^2 * sqrt(R / 100 TV) * exp(-R / 100 TV) / 1.6286 \
    * exp(-(x / 1 pc)^2 / 2) / (sqrt(2 pi) * 1 pc * pi (1 pc)^2)"""
[waves]
resonance = "sharp"
coupling = "16 / (3 pi)"
growth = 0.5
background = ["c / (3 k) / (5e28 cm^2/s * (R / 3 GV)^(1/3)) * eps_B", 0]
damping = ["kolmogorov"]
extra_damping = "step(100 yr - t) / yr"
"#;

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    let mut remnant = Vec::new();
    for [momentum, speed, damping] in MOMENTA {
        let keys = [
            format!("species.proton.momentum=['{momentum} GeV/c / 1.5', '{momentum} GeV/c * 1.5']"),
            format!("medium.ion_density=(5 uG / ({speed} km/s))^2 / (4 pi m_p)"),
            format!("waves.extra_damping={damping:e} / s"),
        ];
        remnant.push(
            lab.history(
                &REMNANT
                    .replace("{radius}", &RADIUS.replace("R / TV", "{momentum} / 1000"))
                    .replace("{momentum}", &momentum.to_string()),
                &keys.each_ref().map(String::as_str),
            )?,
        );
    }
    let panels = compare(lab, "CR_SPECTRA", &remnant, include_str!("../../../tests/reference/cr_spectra.csv"))?;
    let caption = "The circles are from L. Brahimi's CR_SPECTRA, commit 5032ab2.";
    lab.exhibit("cr_spectra", caption, Figure::new("Escape from a remnant", 3, panels));
    let pulsar = [lab.history(PULSAR, &[])?];
    let panels = compare(lab, "SelfTevHalos", &pulsar, include_str!("../../../tests/reference/self_tev_halos.csv"))?;
    let caption = "The circles are from C. Evoli's SelfTevHalos, commit a134947, with a stencil that conserves energy.";
    lab.exhibit("self_tev_halos", caption, Figure::new("The halo of a pulsar", 3, panels));
    Ok(())
}

/// The energy density per ln p in eV/cm³, and κ, in the bin at a momentum in GeV/c.
fn profiles(snapshot: &Snapshot, momentum: f64) -> Option<[Array1<f64>; 2]> {
    let species = &snapshot.species[0];
    let distance = |bin: &usize| (species.momentum[*bin] * C / (momentum * GEV)).ln().abs();
    let bin = (0..species.momentum.len()).find(|bin| distance(bin) < 1e-3)?;
    let width = (species.momentum_edges[1] / species.momentum_edges[0]).ln();
    Some([&species.energy_density.column(bin) / (width * EV), species.kappa.column(bin).to_owned()])
}

/// A profile between two centres, as an exponential.
fn at(snapshot: &Snapshot, profile: &Array1<f64>, x: f64) -> f64 {
    let right = (1..snapshot.x.len()).find(|&cell| snapshot.x[cell] > x);
    right.map_or(f64::NAN, |i| {
        profile[i - 1]
            * (profile[i] / profile[i - 1]).powf((x - snapshot.x[i - 1]) / (snapshot.x[i] - snapshot.x[i - 1]))
    })
}

/// Checks every row of a reference. Returns a row of panels for the energies and one for κ, with a column for each time.
fn compare(lab: &mut Lab<'_>, code: &str, runs: &[Vec<Snapshot>], reference: &str) -> Outcome<Vec<Panel>> {
    let [times, momenta, positions, energies, kappas] = &columns(reference)[..] else {
        return Err("the reference does not have five columns".into());
    };
    let mut all = momenta.to_vec();
    all.sort_by(f64::total_cmp);
    all.dedup();
    let (mut errors, mut panels) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for index in 1..runs[0].len() {
        let time = (runs[0][index].time / (1e3 * YEAR)).round();
        for (n, (label, values)) in [("U (eV/cm³)", energies), ("κ (cm²/s)", kappas)].into_iter().enumerate() {
            let x = Scale::log("x (pc)", 2.0).between(2.0, 200.0);
            let mut panel = Panel::new(format!("{time} kyr"), x, Scale::log(label, 5.0));
            for (colour, &momentum) in all.iter().enumerate() {
                let rows: Vec<_> =
                    (0..times.len()).filter(|&row| times[row] == time && momenta[row] == momentum).collect();
                let found = runs.iter().find_map(|run| Some((&run[index], profiles(&run[index], momentum)?)));
                let (snapshot, both) = found.ok_or("no bin has the reference's momentum")?;
                let ours = &both[n];
                errors[n].extend(
                    rows.iter().map(|&row| (at(snapshot, ours, positions[row] * PC) / values[row] - 1.0).abs()),
                );
                let line = (&snapshot.x / PC).into_iter().zip(ours.to_vec()).filter(|(x, _)| (1.8..220.0).contains(x));
                if !rows.is_empty() {
                    panel.draw(format!("{momentum:.0} GeV/c"), Colour::nth(colour), Stroke::Solid, line);
                    panel.draw(
                        "",
                        Colour::nth(colour),
                        Stroke::Markers,
                        rows.iter().map(|&row| (positions[row], values[row])),
                    );
                }
            }
            panels[n].push(panel);
        }
    }
    let [of_energies, of_kappa] =
        errors.map(|errors| if errors.len() == times.len() { worst(errors) } else { f64::NAN });
    lab.at_most(format!("{code}: the energy density, at the worst of {} points", times.len()), of_energies, 0.05);
    lab.at_most(format!("{code}: κ, at the worst of them"), of_kappa, 0.15);
    Ok(panels.concat())
}
