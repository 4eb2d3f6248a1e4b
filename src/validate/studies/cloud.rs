//! The shipped `cloud`.

use ndarray::{Axis, s};

use crate::plot::{Colour, Figure, Panel, Scale, Stroke};
use crate::validate::lab::{Lab, Outcome};
use crate::validate::measure::{EV, PC, columns, energy, l1, slices, worst};

pub fn study(lab: &mut Lab<'_>) -> Outcome {
    let (last, references) = (lab.run("cloud", &[])?, columns(include_str!("../../../tests/reference/cloud.csv")));
    let (bins, mut errors) = (energy(&last).ncols(), Vec::new());
    let mut panel = Panel::new("", Scale::linear("x (pc)").between(0.0, 100.0), Scale::log("ε_{cr} (eV/cm³)", 6.0));
    for (band, reference) in references.iter().enumerate() {
        let found = energy(&last).slice(s![.., band * bins / 8..(band + 1) * bins / 8]).sum_axis(Axis(1)) / EV;
        errors.push(l1(slices(found.view(), reference.len()).view(), reference.view()));
        if band % 2 == 1 {
            let label = ["0.3–1 GeV/c", "3–10 GeV/c", "30–100 GeV/c", "0.3–1 TeV/c"][band / 2];
            panel.draw(label, Colour::nth(band / 2), Stroke::Solid, (&last.x / PC).into_iter().zip(found));
            let points = reference.iter().zip(0..).map(|(&value, n)| ((f64::from(n) + 0.5) * 100.0 / 32.0, value));
            panel.draw("", Colour::nth(band / 2), Stroke::Markers, points);
        }
    }
    lab.at_most("L1 in the worst of the inner six half-decades", worst(errors[1..7].iter().copied()), 0.005);
    lab.at_most("L1 in the lowest and the highest half-decade", worst([errors[0], errors[7]]), 0.02);
    let caption = "Every other half-decade of momentum. The circles are the reference.";
    lab.exhibit("cloud", caption, Figure::new("The cloud at 100 kyr", 1, vec![panel]));
    Ok(())
}
