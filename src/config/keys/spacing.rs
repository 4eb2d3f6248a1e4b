//! `grid.spacing`: cells whose widths follow a formula s(x).
//!
//! The faces lie at equal steps of ∫dx/s. So the widths change smoothly, which keeps every scheme of second order, and twice the
//! cells split each cell in two.

use crate::input::formula::{Variable, Variables};
use crate::input::{ConfigError, Quantity};
use crate::model::Mesh;

/// The formula is taken as linear on pieces of the tube. So many equal ones are halved until that holds to the tolerance.
const FIRST_PIECES: u32 = 4096;
const TOLERANCE: f64 = 1e-5;
const MOST_PIECES: usize = 1_000_000;
/// No piece and no cell is narrower than this share of the largest |x|.
const NARROWEST: f64 = 1e-12;

/// A position, with the spacing there.
type Knot = [f64; 2];

pub fn stretch(mesh: &mut Mesh, spacing: Option<&Quantity>) -> Result<(), ConfigError> {
    let Some(spacing) = spacing else { return Ok(()) };
    let narrowest = NARROWEST * mesh.ends[0].abs().max(mesh.ends[1].abs());
    let knots = knots(mesh.ends, spacing, narrowest)?;
    if knots.iter().all(|knot| knot[1] == knots[0][1]) {
        return Ok(());
    }
    let total: f64 = knots.windows(2).map(|piece| integral(piece[0], piece[1])).sum();
    let (mut faces, mut passed) = (vec![mesh.ends[0]], 0.0);
    for (from, to) in knots.windows(2).map(|piece| (piece[0], piece[1])) {
        let reached = passed + integral(from, to);
        let wanted = (faces.len()..mesh.cells).map(|face| total * face as f64 / mesh.cells as f64);
        faces.extend(wanted.take_while(|&wanted| wanted <= reached).map(|wanted| position(from, to, wanted - passed)));
        passed = reached;
    }
    faces.push(mesh.ends[1]);
    if let Some(cell) = faces.windows(2).find(|cell| cell[1] - cell[0] < narrowest) {
        let problem = format!("makes cells narrower than {NARROWEST:e} of the largest |x|, which is the limit,");
        return Err(spacing.error_at(&problem, &at(cell[0])));
    }
    mesh.stretch(faces);
    Ok(())
}

fn at(x: f64) -> Variables {
    Variables::default().with(Variable::Position, x)
}

fn knots([left, right]: [f64; 2], spacing: &Quantity, narrowest: f64) -> Result<Vec<Knot>, ConfigError> {
    let knot = |x: f64| spacing.at(&at(x)).map(|value| [x, value]);
    let shares = (1..=FIRST_PIECES).rev().map(|n| f64::from(n) / f64::from(FIRST_PIECES));
    let mut done = vec![knot(left)?];
    let mut ahead = shares.map(|share| knot(left * (1.0 - share) + right * share)).collect::<Result<Vec<_>, _>>()?;
    while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
        let middle = knot(0.5 * (from[0] + to[0]))?;
        if (0.5 * (from[1] + to[1]) / middle[1] - 1.0).abs() > TOLERANCE && to[0] - from[0] > narrowest {
            ahead.push(middle);
        } else {
            done.extend(ahead.pop());
        }
        if done.len() > MOST_PIECES {
            return Err(spacing.error(format_args!("varies too fast: {MOST_PIECES} straight pieces do not follow it")));
        }
    }
    Ok(done)
}

/// ∫dx/s over a piece.
fn integral([x, first]: Knot, [end, last]: Knot) -> f64 {
    let change = last / first - 1.0;
    (end - x) / first * if change.abs() < 1e-6 { 1.0 - 0.5 * change } else { (last / first).ln() / change }
}

/// Where on a piece that integral reaches an amount.
fn position([x, first]: Knot, [end, last]: Knot, amount: f64) -> f64 {
    let growth = amount * (last - first) / (end - x);
    x + amount * first * if growth == 0.0 { 1.0 } else { growth.exp_m1() / growth }
}
