//! The points at which formulas in x are evaluated, so that each cell holds their means over its volume.
//!
//! A cell is cut into panels with two Gauss nodes each. Interval arithmetic bounds a formula between the nodes, so no peak is too
//! narrow to be found.

use super::panels::{Goal, Panel, refine, unforeseen};
use super::probes::Probe;
use super::{Mesh, Staggering};
use crate::input::Quantity;
use crate::input::formula::{Variable, Variables};
use crate::physics::Kinematics;
use crate::physics::quadrature::Doubts;

/// The error of a cell's mean, as a share of it.
const TOLERANCE: f64 = 1e-5;
/// A cell counts as holding at least this share of the fullest.
const FAINTEST: f64 = 1e-6;
const MOST_PANELS: usize = 256;
/// A formula whose shape changes with time is looked at so many times, and over the whole run at once.
const TIMES: u32 = 8;
/// Where in a panel its two nodes lie, and then three that check them. The outer ones stand just inside, so that a jump on a face
/// does not count.
const SHARES: [f64; 5] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9, 1e-10, 0.5, 1.0 - 1e-10];

/// What formulas may depend on besides x.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub mesh: &'a Mesh,
    pub particles: &'a [Kinematics],
    /// The end of the run.
    pub end: f64,
    pub doubts: &'a Doubts,
    /// The variables of a cell and a particle.
    pub variables: &'a dyn Fn(usize, &Kinematics) -> Variables,
}

/// For each cell of the window, or each of its faces: positions, with weights that add up to one.
#[derive(Clone, Debug)]
pub struct Nodes(Vec<Vec<[f64; 2]>>);

/// The position at a share of the way through a cell.
fn position(mesh: &Mesh, cell: usize, share: f64) -> f64 {
    mesh.centre(cell) + (share - 0.5) * mesh.width(cell)
}

/// Whether the points of a table are the centres of the cells. Its values are then theirs.
fn is_per_cell(mesh: &Mesh, quantity: &Quantity) -> bool {
    quantity.points().is_some_and(|points| {
        let is_centre = |(cell, x): (usize, &f64)| (x - mesh.centre(cell)).abs() < 1e-3 * mesh.width(cell);
        points.len() == mesh.window.len() && mesh.window.clone().zip(points).all(is_centre)
    })
}

/// Adds to the `cuts` of each cell those that one probe needs, as shares of the cell. A cell in which it is constant needs none.
fn cut(setting: Setting<'_>, probe: &Probe, corners: &dyn Fn(usize) -> [Variables; 2], cuts: &mut [Vec<f64>]) {
    let mesh = setting.mesh;
    let bounds =
        |cell: usize, shares: [f64; 2]| probe.bounds(&corners(cell), shares.map(|share| position(mesh, cell, share)));
    let mut cells: Vec<_> = mesh.window.clone().map(|cell| (cell, bounds(cell, [SHARES[2], SHARES[4]]))).collect();
    cells.retain(|(_, range)| range.low < range.high);
    cells.sort_by(|a, b| b.1.high.abs().total_cmp(&a.1.high.abs()));
    let mut fullest = 0.0_f64;
    for (cell, _) in cells {
        let goal = Goal { tolerance: TOLERANCE, least: FAINTEST * fullest, most_panels: MOST_PANELS };
        let found = refine([0.0, 1.0], goal, |range, _| {
            let (width, shares) = (range[1] - range[0], SHARES.map(|share| range[0] + share * (range[1] - range[0])));
            let areas = shares.map(|share| mesh.area_within(cell, share) / mesh.area(cell));
            let values = shares.map(|share| bounds(cell, [share; 2]).high);
            let [a, b, left, middle, right] = std::array::from_fn(|n| width * areas[n] * values[n]);
            let between = bounds(cell, [shares[2], shares[4]]);
            // Over the whole run at once, only the upper bound is a function of x.
            let low = if corners(cell)[0].get(Variable::Time) < corners(cell)[1].get(Variable::Time) {
                values[3]
            } else {
                between.low
            };
            let hidden =
                unforeseen(values.into_iter(), between.high) + unforeseen(values.iter().map(|value| -value), -low);
            let errors = [(0.5 * (a + b) - (left + 4.0 * middle + right) / 6.0).abs(), width * areas[3] * hidden];
            Ok::<_, std::convert::Infallible>(Panel { range, amount: 0.5 * (a.abs() + b.abs()), errors, content: () })
        });
        let Ok((panels, [amount, doubt])) = found;
        fullest = fullest.max(amount);
        setting.doubts.take_in_cell(&probe.factor.key, [amount.max(goal.least), doubt]);
        let own = &mut cuts[cell - mesh.window.start];
        own.extend(panels.iter().flat_map(|panel| panel.range));
        own.sort_by(f64::total_cmp);
        own.dedup();
    }
}

impl Nodes {
    /// The nodes for all of some formulas, each with whether it is its inverse that counts. A face stands for half of each cell
    /// beside it.
    pub fn new<'q>(
        setting: Setting<'_>,
        staggering: Staggering,
        quantities: impl IntoIterator<Item = (&'q Quantity, bool)>,
    ) -> Self {
        let (mesh, mut cuts) = (setting.mesh, vec![Vec::new(); setting.mesh.window.len()]);
        for (quantity, is_inverted) in quantities.into_iter().filter(|given| !is_per_cell(mesh, given.0)) {
            let Some(probe) = Probe::new(quantity, Variable::Position, is_inverted) else { continue };
            let instants = (1..=TIMES).map(|n| [setting.end * (f64::from(n) - 0.5) / f64::from(TIMES); 2]);
            let times: Vec<_> = match probe.factor.uses(Variable::Time) {
                true => instants.chain([[0.0, setting.end]]).collect(),
                false => vec![[0.0; 2]],
            };
            for (particle, times) in
                probe.particles(setting.particles).iter().flat_map(|at| times.iter().map(move |times| (at, times)))
            {
                let corners = |cell| times.map(|time| (setting.variables)(cell, particle).with(Variable::Time, time));
                cut(setting, &probe, &corners, &mut cuts);
            }
        }
        // The nodes between two shares of a cell, weighted by volume.
        let within = |cell: usize, [from, to]: [f64; 2]| {
            let cuts = &cuts[cell - mesh.window.start];
            let edges: Vec<_> = [from]
                .into_iter()
                .chain(cuts.iter().copied().filter(|&cut| from < cut && cut < to))
                .chain([to])
                .collect();
            let shares = if cuts.is_empty() { &SHARES[3..4] } else { &SHARES[..2] };
            let node = |edges: &[f64], share: f64| {
                let (width, share) = (edges[1] - edges[0], edges[0] + share * (edges[1] - edges[0]));
                [
                    position(mesh, cell, share),
                    width * mesh.size(cell) * mesh.area_within(cell, share).max(0.0) / shares.len() as f64,
                ]
            };
            edges.windows(2).flat_map(|edges| shares.iter().map(|&share| node(edges, share))).collect::<Vec<_>>()
        };
        let of_face = |face: usize| {
            let halves = [(face.wrapping_sub(1), [0.5, 1.0]), (face, [0.0, 0.5])]
                .into_iter()
                .filter(|half| mesh.window.contains(&half.0));
            halves.flat_map(|(cell, shares)| within(cell, shares)).collect()
        };
        let mut places: Vec<Vec<_>> = match staggering {
            Staggering::Cells => mesh.window.clone().map(|cell| within(cell, [0.0, 1.0])).collect(),
            Staggering::Faces => (mesh.window.start..=mesh.window.end).map(of_face).collect(),
        };
        for nodes in &mut places {
            // In this order, the mirror image of a problem has the same sums.
            nodes.sort_by(|a, b| a[0].abs().total_cmp(&b[0].abs()));
            let total: f64 = nodes.iter().map(|node| node[1]).sum();
            nodes.iter_mut().for_each(|node| node[1] /= total);
        }
        Self(places)
    }

    /// Those of a cell or a face of the mesh. One beyond the window has those of the last within it.
    pub fn at(&self, mesh: &Mesh, place: usize) -> &[[f64; 2]] {
        &self.0[place.saturating_sub(mesh.window.start).min(self.0.len() - 1)]
    }

    /// The mean of a function of x in a cell.
    pub fn mean<E>(&self, mesh: &Mesh, cell: usize, value: impl Fn(f64) -> Result<f64, E>) -> Result<f64, E> {
        self.at(mesh, cell).iter().map(|&[x, weight]| Ok(weight * value(x)?)).sum()
    }

    /// Those for formulas in x alone.
    pub fn along<'q>(mesh: &Mesh, doubts: &Doubts, quantities: impl IntoIterator<Item = &'q Quantity>) -> Self {
        let particles = &[crate::physics::Particle::GREY.at(1.0)];
        let setting = Setting { mesh, particles, end: 0.0, doubts, variables: &|_, _| Variables::default() };
        Self::new(setting, Staggering::Cells, quantities.into_iter().map(|quantity| (quantity, false)))
    }
}
