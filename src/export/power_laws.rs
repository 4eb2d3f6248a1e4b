//! GALPROP and DRAGON2, which take D = D₀ β (R/R₀)^δ with an optional break.

use std::ops::RangeInclusive;

use super::fit::{PowerLaw, power_law};
use super::{Export, GV, Selection};
use crate::input::four_digits;
use crate::physics::constants::LIGHT_SPEED;

/// A fit that is off by more than this anywhere draws a warning.
const POOR: f64 = 0.2;

/// The fit over the confined bins in `range`, against rigidity in GV. The export has its description, but no text yet.
fn fit(selection: &Selection, range: &RangeInclusive<f64>) -> Result<(PowerLaw, Export), String> {
    let curve = selection.of_one_species(0)?[0];
    let confined = (0..curve.kappa.len()).filter(|&i| curve.confined[i] && range.contains(&curve.rigidity[i]));
    let points: Vec<_> = confined
        .map(|i| [(curve.rigidity[i] / GV).ln(), (curve.kappa[i] * LIGHT_SPEED / curve.speed[i]).ln()])
        .collect();
    if points.len() < 3 {
        return Err(format!("a power law needs three confined bins in its range, and there are {}", points.len()));
    }
    let law = power_law(&points);
    let [low, high] = [0, points.len() - 1].map(|n| four_digits(points[n][0].exp()));
    let slopes: Vec<_> = law.slopes.iter().map(|[slope, error]| format!("{slope:.4} +/- {error:.4}")).collect();
    let slopes = match slopes.as_slice() {
        [below, above] => format!("slope {below} below {} GV, and {above} above", four_digits(law.pivot.exp())),
        single => format!("slope {}", single.concat()),
    };
    let misfit = format!("{:.1}%", 100.0 * law.worst);
    let (used, all) = (points.len(), curve.kappa.len());
    let range = format!("fit to kappa/beta over {used} confined bins of {all}, from {low} to {high} GV",);
    let warnings =
        (law.worst > POOR).then(|| format!("the fit is poor: it is off by up to {misfit}; --fit narrows the range"));
    let notes = vec![range, slopes, format!("worst misfit {misfit}")];
    Ok((law, Export { text: String::new(), notes, warnings: warnings.into_iter().collect() }))
}

/// Older readers skip 22 characters of a line, and know no reference rigidity apart from the break.
pub fn galprop(selection: &Selection, range: &RangeInclusive<f64>) -> Result<Export, String> {
    let (law, mut export) = fit(selection, range)?;
    let pivot = format!("{:.6e}", 1e3 * law.pivot.exp());
    let [below, above] = [0, law.slopes.len() - 1].map(|n| format!("{:.6}", law.slopes[n][0]));
    let settings = [
        ("D0_xx", format!("{:.6e}", law.level.exp())),
        ("D_rigid_ref", pivot.clone()),
        ("D_rigid_br", pivot),
        ("D_g_1", below),
        ("D_g_2", above),
        ("D_eta", "1".to_owned()),
    ];
    let comments =
        export.notes.iter().map(String::as_str).chain(["rigidities are in MV; this law holds for diff_reacc 0 or 1"]);
    export.text = comments
        .map(|line| format!("# {line}\n"))
        .chain(settings.map(|(key, value)| format!("{key:21}= {value}\n")))
        .collect();
    Ok(export)
}

/// A child that is missing reads as −1, so all are written.
pub fn dragon(selection: &Selection, range: &RangeInclusive<f64>) -> Result<Export, String> {
    let (law, mut export) = fit(selection, range)?;
    // Zero to the digits that are written.
    if let Some([slope, _]) = law.slopes.iter().find(|slope| slope[0] < 5e-7) {
        return Err(format!(
            "the fit has a slope of {slope:.4}, and DRAGON2 needs positive ones: given zero or less, it silently uses a law of its own; --fit narrows the range"
        ));
    }
    // The reference lies below the break, where there is no doubt which slope it belongs to.
    let (slope, reference) = (law.slopes[0][0], law.pivot - if law.slopes.len() > 1 { 1.0 } else { 0.0 });
    let level = (law.level + slope * (reference - law.pivot)).exp();
    let mut children = vec![
        ("D0_1e28", format!("{:.6e}", level / 1e28)),
        ("DiffRefRig", format!("{:.6e}", reference.exp())),
        ("Delta", format!("{slope:.6}")),
    ];
    if let Some([above, _]) = law.slopes.get(1) {
        children.extend([("rho_b", format!("{:.6e}", law.pivot.exp())), ("Delta_h", format!("{above:.6}"))]);
    }
    children.extend([("zt", "4".to_owned()), ("etaT", "1".to_owned())]);
    let comments: String = export.notes.iter().map(|line| format!("  <!-- {line} -->\n")).collect();
    let children: String = children.iter().map(|(name, value)| format!("  <{name} value=\"{value}\" />\n")).collect();
    export.text = format!("<Diffusion type=\"Constant\">\n{comments}{children}</Diffusion>\n");
    Ok(export)
}
