//! The shipped `cloud`.

use ndarray::{Axis, s};

use crate::physics::constants::GEV_PER_C;
use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::results::{Distance, Snapshot};
use crate::validate::Outcome;
use crate::validate::lab::Lab;
use crate::validate::measure::{EV, PC, columns, energy, l1, slices, worst};

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    let references = columns(include_str!("../../../tests/reference/cloud.csv"));
    let band = |last: &Snapshot, band: usize| {
        let bins = energy(last).ncols();
        energy(last).slice(s![.., band * bins / 8..(band + 1) * bins / 8]).sum_axis(Axis(1)) / EV
    };
    let (implicit, explicit) = (lab.history("cloud", &[])?, lab.history("cloud", &["time.light_speed=0.1 c"])?);
    let [last, other] = [&implicit, &explicit].map(|run| &run[run.len() - 1]);
    for (name, last) in [("implicit at c", last), ("explicit at 0.1 c", other)] {
        let error = |n: usize| l1(slices(band(last, n).view(), references[n].len()).view(), references[n].view());
        lab.at_most(format!("{name}: L1 in the worst of the inner six half-decades"), worst((1..7).map(error)), 0.005);
        lab.at_most(format!("{name}: L1 in the lowest and the highest half-decade"), worst([0, 7].map(error)), 0.02);
    }

    let distances = implicit.iter().zip(&explicit).map(|(implicit, explicit)| Distance::between(implicit, explicit));
    let distance = distances.fold(Distance::default(), Distance::max);
    lab.at_most("κ, implicit against explicit: mean |Δ ln κ| at the worst snapshot", distance.kappa, 0.012);
    lab.at_most("κ, implicit against explicit: share of the values that are off by a fifth", distance.outliers, 0.01);

    let mut panel = Panel::new("", Scale::linear("x (pc)").between(0.0, 100.0), Scale::log("ε_{cr} (eV/cm³)", 6.0));
    for (n, label) in ["0.3–1 GeV/c", "3–10 GeV/c", "30–100 GeV/c", "0.3–1 TeV/c"].into_iter().enumerate() {
        panel.draw(label, Colour::nth(n), Stroke::Solid, (&last.x / PC).into_iter().zip(band(last, 2 * n + 1)));
        let points = references[2 * n + 1]
            .iter()
            .zip(0..)
            .map(|(&value, slice)| ((f64::from(slice) + 0.5) * 100.0 / 32.0, value));
        panel.draw("", Colour::nth(n), Stroke::Markers, points);
    }
    let caption = "Every other half-decade of momentum. The circles are the reference.";
    lab.exhibit("cloud", caption, Figure::new("The cloud at 100 kyr", 1, vec![panel]));
    let caption = "Implicit steps at the true speed of light. The circles are explicit steps at a tenth of it.";
    lab.exhibit("cloud_kappa", caption, Figure::new("Diffusion in the cloud at 100 kyr", 1, vec![kappa(last, other)]));
    Ok(())
}

fn kappa(implicit: &Snapshot, explicit: &Snapshot) -> Panel {
    let mut panel = Panel::new("", Scale::linear("x (pc)").between(0.0, 100.0), Scale::log("κ (cm²/s)", 6.0));
    let momenta = &implicit.species[0].momentum;
    for (n, bin) in [1, 3, 5].map(|eighths| eighths * momenta.len() / 8).into_iter().enumerate() {
        let points = |run: &Snapshot| (&run.x / PC).into_iter().zip(run.species[0].kappa.column(bin).to_vec());
        panel.draw(format!("{:.1} GeV/c", momenta[bin] / GEV_PER_C), Colour::nth(n), Stroke::Solid, points(implicit));
        panel.draw("", Colour::nth(n), Stroke::Markers, points(explicit).step_by(explicit.x.len().div_ceil(32)));
    }
    panel
}
