//! The ASCII table of Athena++: uniform in both axes, with no blank lines, and comments from the first column.

use super::{Export, GV, Selection};
use crate::physics::FREE_KAPPA;
use crate::results::AxisValues;

pub fn write(selection: &Selection) -> Result<Export, String> {
    let mut curves = selection.of_one_species(1)?;
    let rigidity = &curves[0].rigidity;
    if rigidity.len() < 2 {
        return Err("Athena++ needs at least two bins".to_owned());
    }
    if !curves.iter().flat_map(|curve| &curve.kappa).all(|&kappa| kappa < FREE_KAPPA) {
        return Err(
            "some points have no result, or nothing scatters there, and Athena++ would interpolate across them"
                .to_owned(),
        );
    }
    let unconfined = curves.iter().flat_map(|curve| &curve.confined).filter(|&&confined| !confined).count();
    let (meaning, limits) = match selection.open.first() {
        None => {
            curves.push(curves[0]);
            ("unused: both rows are the same".to_owned(), [0.0, 1.0])
        }
        Some(axis) => {
            let uneven =
                format!("Athena++ needs evenly spaced values, which `{}` does not have: fix it with --at", axis.key);
            let AxisValues::Numbers { values, units } = &axis.values else { return Err(uneven) };
            let mut values = values.clone();
            if values[0] > values[values.len() - 1] {
                values.reverse();
                curves.reverse();
            }
            let logarithms: Vec<_> = values.iter().map(|value| value.log10()).collect();
            let name = format!("{} [{units}]", axis.key).replace(char::is_control, " ");
            let logarithmic = even_limits(&logarithms).map(|limits| (format!("log10 of {name}"), limits));
            logarithmic.or_else(|| Some((name, even_limits(&values)?))).ok_or(uneven)?
        }
    };
    let [low, high] = [0, rigidity.len() - 1].map(|n| (rigidity[n] / GV).log10());
    let (rows, columns, [first, last]) = (curves.len(), rigidity.len(), limits);
    let mut text = format!(
        "# log10 of the diffusion coefficient [cm2/s]. There is no line of ratios: load it without pratios.\n\
         # nvar nx2 nx1\n1 {rows} {columns}\n# x2min x2max: {meaning}\n{first:.12e} {last:.12e}\n\
         # x1min x1max: log10 of the rigidity [GV]\n{low:.12e} {high:.12e}\n"
    );
    for curve in curves {
        text +=
            &(curve.kappa.iter().map(|kappa| format!("{:.10}", kappa.log10())).collect::<Vec<_>>().join(" ") + "\n");
    }
    let warnings = (unconfined > 0)
        .then(|| format!("{unconfined} values belong to bins that are not confined, where diffusion does not hold"));
    Ok(Export { text, warnings: warnings.into_iter().collect(), ..Export::default() })
}

/// The first and the last value, if they rise in equal steps.
fn even_limits(values: &[f64]) -> Option<[f64; 2]> {
    let [first, last] = [values[0], values[values.len() - 1]];
    let step = (last - first) / (values.len() - 1) as f64;
    (step.is_finite() && step > 0.0 && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-6 * step))
        .then_some([first, last])
}
