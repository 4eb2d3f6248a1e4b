//! Solves (D + ∂Y/∂w) δw = r in O(bins), for a diagonal D.
//!
//! The waves are eliminated from the longest down. At each bin, all that the longer waves contribute is a
//! linear form in the four running sums over the shorter ones. This is Gaussian elimination without
//! pivoting. A poor pivot can only cost convergence, since the result is checked against the equations.

use super::linearised::{Linearised, Unknown};

/// Coefficients of Σ⟨R⟩δw and Σ⟨R³⟩δw for each direction, of this bin's two δw, and of one.
type Form = [f64; 7];
const OWN: usize = 4;
const ONE: usize = 6;

fn add(target: &mut Form, factor: f64, form: &Form) {
    target.iter_mut().zip(form).for_each(|(target, value)| *target += factor * value);
}

/// One wave's equation: `diagonal` δw + δY = `right`. Without one, the wave does not change.
#[derive(Clone, Copy, Debug)]
pub struct WaveEquation {
    pub diagonal: f64,
    pub right: f64,
}

pub fn eliminate_waves(
    linearised: &Linearised<'_, impl Fn(usize, usize, usize) -> f64>,
    equation: impl Fn(usize, usize) -> Option<WaveEquation>,
) -> Vec<[f64; 2]> {
    let coefficients = linearised.coefficients;
    // For each direction: the two sums of the forces of stiffer particles, and the sum of longer waves.
    let mut above = [[Form::default(); 3]; 2];
    let mut solved = vec![[Form::default(); 2]; coefficients.waves.len()];
    for (j, wave) in coefficients.waves.iter().enumerate().rev() {
        let moments = wave.moments;
        for form in above.as_flattened_mut() {
            for t in 0..2 {
                form[OWN + t] = form[2 * t] * moments.first + form[2 * t + 1] * moments.third;
            }
        }
        let mut rows = [Form::default(); 2];
        for (s, (row, sums)) in rows.iter_mut().zip(&mut above).enumerate() {
            sums.iter().zip(linearised.by_sums(j, 1.0)).for_each(|(sum, (_, factor))| add(row, factor, sum));
            sums[2][OWN + s] += 1.0;
            linearised.by_particles(j, s, 1.0, |target, (column, t), [outer, response, inner]| {
                let target = match target {
                    Unknown::Energy => &mut *row,
                    sum => &mut sums[sum as usize - Unknown::StifferFirst as usize],
                };
                target[if column as usize == 0 { OWN + t } else { 2 * t + column as usize - 1 }] +=
                    outer * (response * inner);
            });
            match equation(j, s) {
                Some(WaveEquation { diagonal, right }) => {
                    (row[OWN + s], row[ONE]) = (row[OWN + s] + diagonal, row[ONE] - right)
                }
                None => *row = std::array::from_fn(|n| f64::from(n == OWN + s)),
            }
        }
        solved[j] = eliminate(rows);
        for form in above.as_flattened_mut() {
            for (t, change) in solved[j].iter().enumerate() {
                let factor = std::mem::take(&mut form[OWN + t]);
                add(form, factor, change);
            }
        }
    }

    let mut known = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let changes = solved.iter().zip(&coefficients.waves).map(|(forms, wave)| {
        let change = forms.map(|form| form.iter().zip(known).map(|(factor, value)| factor * value).sum::<f64>());
        for t in 0..2 {
            known[2 * t] += wave.moments.first * change[t];
            known[2 * t + 1] += wave.moments.third * change[t];
        }
        change
    });
    changes.collect()
}

/// This bin's two δw as forms in the rest, from two forms that must vanish.
fn eliminate([forward, backward]: [Form; 2]) -> [Form; 2] {
    let normalised = |form: Form, own: usize| form.map(|value| value * form[own].recip());
    let (backward, mut forward) = (normalised(backward, OWN + 1), forward);
    let factor = forward[OWN + 1];
    add(&mut forward, -factor, &backward);
    let (forward, mut backward) = (normalised(forward, OWN), backward);
    let factor = backward[OWN];
    add(&mut backward, -factor, &forward);
    [forward, backward].map(|form| std::array::from_fn(|n| if n == OWN || n == OWN + 1 { 0.0 } else { -form[n] }))
}
