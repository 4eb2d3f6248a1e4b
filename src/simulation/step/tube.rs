//! The coefficients of a problem, laid out for the kernels.

use std::ops::Range;
use std::sync::Arc;

use crate::coupling::{Coefficients, Transfer};
use crate::lanes::Row;
use crate::model::{Coefficient, Mesh, Model, Waves};
use crate::transport::{
    Carriage, Descent, End, Ends, FaceGeometry, Field, Moves, Values, WavePaths, by_volume, in_window, on_faces,
    wave_outflow,
};

pub struct Tube {
    pub mesh: Mesh,
    pub coefficients: Arc<Coefficients>,
    pub geometry: Vec<FaceGeometry>,
    pub ends: Ends,
    /// 1/3κ₀ of each cosmic-ray bin, on faces.
    pub background: Values,
    /// Into each cosmic-ray bin, in cells.
    pub injection: Values,
    /// For each species, if it has losses.
    pub descents: Vec<Option<Descent>>,
    /// If there is a given flow.
    pub carriage: Option<Carriage>,
    /// If there is one, or any sink.
    pub moves: Option<Moves>,
    /// Whether any species has injection, losses or moves.
    pub has_sources: bool,
    pub has_gas: bool,
    /// Whether the cross-section changes anywhere.
    pub widens: bool,
    /// For the two directions of each wave bin side by side, on faces.
    pub wave_injection: Values,
    pub damping: Values,
    /// If a flow carries the waves, or if they move in k.
    pub wave_motion: Option<(WavePaths, Transfer)>,
    /// The parts of any damping by a formula in W.
    pub rate_parts: Values,
    /// W over w, for each wave bin that is reported. It is zero for the others.
    pub inverse_capacity: Vec<f64>,
    /// The species and the bin of each row.
    rows: Vec<(usize, usize)>,
}

impl Tube {
    pub fn new(model: &Model) -> Self {
        let (mesh, species, waves) = (&model.mesh, &model.species, model.waves.as_ref());
        let coefficients = Coefficients::of(model);
        let bins = |(index, rows): (usize, &Range<usize>)| (0..rows.len()).map(move |bin| (index, bin));
        let rows: Vec<_> = coefficients.species.iter().enumerate().flat_map(bins).collect();
        let descents = species.iter().zip(&coefficients.species);
        let empty = |rows, uniform| Values::new(mesh, rows, uniform, |_, _| 0.0);
        let moves = Moves::new(model, &coefficients);
        let mut tube = Self {
            mesh: mesh.clone(),
            geometry: FaceGeometry::all(model),
            ends: Ends::new(model),
            background: empty(rows.len(), species.iter().all(|species| species.background.is_uniform())),
            injection: empty(
                rows.len(),
                (species.iter().flat_map(|species| &species.injections))
                    .all(|injection| injection.is_uniform() && mesh.window.len() == mesh.cells),
            ),
            descents: descents
                .map(|(species, rows)| Some(Descent::new(model, species, species.losses.as_ref()?, rows.clone())))
                .collect(),
            carriage: model.flow.as_ref().map(|flow| Carriage::new(mesh, flow)),
            has_sources: moves.is_some()
                || species.iter().any(|species| species.losses.is_some() || !species.injections.is_empty()),
            moves,
            has_gas: model.gas.is_some(),
            widens: (0..mesh.cells).any(|cell| mesh.area(cell) != 1.0),
            wave_injection: empty(
                2 * model.wave_bins(),
                waves.is_none_or(|waves| waves.injection.iter().all(|injection| injection.is_uniform())),
            ),
            damping: empty(model.wave_bins(), waves.is_none_or(|waves| waves.damping.is_uniform())),
            wave_motion: WavePaths::of(model).zip(waves.map(|waves| Transfer::new(&waves.physics))),
            rate_parts: waves.and_then(|waves| waves.rate.as_ref()).map_or_else(
                || empty(0, true),
                |(rate, parts)| empty(rate.parts * model.wave_bins(), parts.is_uniform()),
            ),
            inverse_capacity: waves
                .iter()
                .map(|waves| &waves.physics.grid)
                .flat_map(|grid| (0..grid.len()).map(|j| f64::from(grid.window.contains(&j)) / grid.bin(j).capacity()))
                .collect(),
            coefficients: Arc::new(coefficients),
            rows,
        };
        tube.fill(model, |_| true);
        tube
    }

    /// The ends whose faces lie in a block.
    pub fn ends_in(&self, block: usize) -> impl Iterator<Item = &End> {
        self.ends.0.iter().filter(move |end| end.block() == block)
    }

    /// The most cells that any wave of a block crosses in this time.
    pub fn cells_crossed(&self, block: usize, time: f64) -> f64 {
        let fastest = |most: f64, rows: &[Row; 2]| rows.iter().flat_map(|row| row.0).fold(most, f64::max);
        let speed = match &self.wave_motion {
            _ if self.coefficients.waves.is_empty() => 0.0,
            Some((paths, _)) => paths.blocks[block].iter().map(|path| &path.crossing).fold(0.0, fastest),
            None => fastest(0.0, &self.geometry[block].cell_speed),
        };
        speed * time / self.mesh.unit()
    }

    /// The wave energy that leaves each end of the window in an explicit step or in a stage.
    pub fn wave_outflows(&self, time: f64, is_stage: bool, waves: &Field) -> [f64; 2] {
        let ratio = time / self.mesh.unit();
        let tube = (&self.mesh, &self.geometry[..], self.wave_motion.as_ref().map(|motion| &motion.0));
        [0, 1].map(|side| match &self.wave_motion {
            _ if self.mesh.is_guarded(side) => wave_outflow::to_guard_cells(tube, side, (ratio, is_stage), waves),
            Some((paths, _)) => paths.outflow(side, ratio, waves),
            None => self.ends.0[side].wave_outflow(ratio, &self.geometry, waves),
        })
    }

    /// Takes up the present values of the coefficients that change with time.
    pub fn refresh(&mut self, model: &Model) {
        self.fill(model, Coefficient::changes);
        if let Some((carriage, flow)) = self.carriage.as_mut().zip(model.flow.as_ref().filter(|flow| flow.changes())) {
            carriage.fill(&model.mesh, flow);
            self.wave_motion.iter_mut().for_each(|(paths, _)| paths.update(model));
        }
    }

    pub fn follow_medium(&mut self, model: &Model, all: bool) {
        FaceGeometry::update(&mut self.geometry, model);
        self.wave_motion.iter_mut().for_each(|(paths, _)| paths.update(model));
        if !all {
            return self.fill_background(model, Coefficient::can_change);
        }
        self.fill(model, Coefficient::can_change);
    }

    fn fill_drains(&mut self, model: &Model, wanted: fn(&Coefficient) -> bool) {
        for (descent, species) in self.descents.iter_mut().zip(&model.species) {
            let losses = species.losses.iter().filter(|losses| wanted(&losses.table));
            descent.iter_mut().zip(losses).for_each(|(descent, losses)| descent.fill(&model.mesh, losses));
        }
        if let Some(moves) = self.moves.as_mut().filter(|_| model.sinks().any(|sink| wanted(&sink.rates))) {
            moves.fill(model);
        }
    }

    fn fill_background(&mut self, model: &Model, wanted: fn(&Coefficient) -> bool) {
        let (species, rows) = (&model.species, &self.rows);
        if species.iter().any(|species| wanted(&species.background)) {
            self.background
                .fill(on_faces(&model.mesh, |cell, row| species[rows[row].0].background.at(cell)[rows[row].1]));
        }
    }

    fn fill(&mut self, model: &Model, wanted: fn(&Coefficient) -> bool) {
        self.fill_background(model, wanted);
        self.fill_drains(model, wanted);
        let (mesh, species, rows) = (&model.mesh, &model.species, &self.rows);
        let mut injections = species.iter().flat_map(|species| &species.injections);
        if injections.any(|injection| wanted(&injection.power) || wanted(&injection.shares)) {
            self.injection.fill(in_window(mesh, |cell, row| species[rows[row].0].injected(cell, rows[row].1)));
        }
        let Some(Waves { injection, damping, rate, .. }) = &model.waves else { return };
        if injection.iter().any(wanted) {
            self.wave_injection.fill(by_volume(mesh, |cell, row| injection[row % 2].at(cell)[row / 2]));
        }
        if wanted(damping) {
            self.damping.fill(on_faces(mesh, |cell, row| damping.at(cell)[row]));
        }
        if let Some((_, parts)) = rate.as_ref().filter(|rate| wanted(&rate.1)) {
            self.rate_parts.fill(on_faces(mesh, |cell, row| parts.at(cell)[row]));
        }
    }
}
