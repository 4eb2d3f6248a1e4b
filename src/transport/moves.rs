//! Everything that takes a share of a bin out of it without leaving the place: the [`ladder`](super::ladder) of a given flow,
//! and the [`sinks`](super::sinks).
//!
//! The shares follow from the present spectrum. For given shares the terms are linear. The flow's are taken implicitly, and
//! in an explicit step the sinks act on a bin's mean over it.

use super::ladder::Ladder;
use super::sinks::Sinks;
use super::slopes::early_weight;
use crate::coupling::{Batch, BinConstants, Coefficients, Crossings};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::model::{Model, SinkKind, Staggering, parents_first};
use crate::number::Number;

#[derive(Clone, Copy)]
enum Cause {
    /// Down or up.
    Flow(usize),
    Sink(SinkKind),
}

/// Energy leaves the row `from`, and `factor` times as much arrives in the row `to`, or beyond the bins.
pub struct Move {
    from: usize,
    pub to: Option<usize>,
    pub factor: f64,
    cause: Cause,
    /// What the energy that leaves counts as in the ledgers, as energy and as particles; then that which arrives.
    weights: [[f64; 2]; 2],
}

/// What the moves did in a block of cells, as energy densities.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moved {
    pub work: Row,
    pub crossings: Crossings,
    /// As energy and as particles: what each [`SinkKind`] removed, and what reactions made.
    pub removed: [[Row; 2]; 3],
    pub made: [Row; 2],
}

pub struct Moves {
    pub list: Vec<Move>,
    /// For each row, the moves out of it: those that do not go up in momentum, and those that do.
    pub exits: Vec<[Vec<usize>; 2]>,
    /// The species, with each after all that make it.
    pub order: Vec<usize>,
    /// All rows, in an order in which each kind of exits can be solved.
    sweeps: [Vec<usize>; 2],
    ladder: Option<Ladder>,
    sinks: Sinks,
    /// The reduced light speed slows every term of the flux equation by ṽ²/v².
    paces: Vec<f64>,
}

#[inline(always)]
fn add<S: Simd>(total: &mut Row, part: Lanes<S>) {
    *total = (part + *total).store();
}

impl Moves {
    /// `None` if there are none.
    pub fn new(model: &Model, Coefficients { bins, species, .. }: &Coefficients) -> Option<Self> {
        let weights = |from: usize, to: Option<usize>| {
            [Some(from), to]
                .map(|row| row.map(|row| &bins[row]).map_or([0.0; 2], |bin: &BinConstants| [bin.shown, bin.count]))
        };
        let (ladder, sinks) = (model.flow.as_ref().map(|_| Ladder::new(model)), Sinks::new(model));
        let mut list = Vec::new();
        for (way, rungs) in ladder.iter().flat_map(|ladder| [(0, &ladder.0), (1, &ladder.0)]) {
            list.extend(rungs.iter().enumerate().map(|(from, rung)| Move {
                from,
                to: rung.next[way],
                factor: rung.factors[way],
                cause: Cause::Flow(way),
                weights: weights(from, rung.next[way]),
            }));
        }
        list.extend(sinks.pieces.iter().map(|piece| Move {
            from: piece.from,
            to: piece.to,
            factor: piece.factor,
            cause: Cause::Sink(piece.kind),
            weights: weights(piece.from, piece.to),
        }));
        let mut exits = vec![[Vec::new(), Vec::new()]; model.bins().count()];
        for (index, step) in list.iter().enumerate() {
            exits[step.from][usize::from(matches!(step.cause, Cause::Flow(1)))].push(index);
        }
        let order = parents_first(species.len(), &model.reactions());
        let falling = order.iter().flat_map(|&index| species[index].clone().rev());
        let sweeps = [(0, falling.collect::<Vec<_>>()), (1, (0..exits.len()).collect())]
            .map(|(way, rows)| rows.into_iter().filter(|&row| !exits[row][way].is_empty()).collect());
        let pace = |speed: f64| (model.schedule.light_speed / speed).min(1.0).powi(2);
        let paces = model.bins().map(|(_, _, bin)| pace(bin.centre.speed)).collect();
        (!list.is_empty()).then_some(Self { list, exits, order, sweeps, ladder, sinks, paces })
    }

    /// Takes up the present rates of the sinks.
    pub fn fill(&mut self, model: &Model) {
        self.sinks.fill(model);
    }

    fn first_sink(&self) -> usize {
        self.list.len() - self.sinks.pieces.len()
    }

    /// Finds the share of each move in a block of cells, over `length` and for an `expansion` of ∇·u t.
    #[inline(always)]
    pub fn find_shares<S: Simd>(
        &self,
        simd: S,
        block: usize,
        length: f64,
        expansion: Lanes<S>,
        energy: &[Row],
        shares: &mut [Row],
    ) {
        let (of_flow, of_sinks) = shares.split_at_mut(self.first_sink());
        if let Some(ladder) = &self.ladder {
            ladder.find_shares(simd, expansion, energy, of_flow);
        }
        self.sinks.find_shares(simd, (Staggering::Cells, block), length, energy, of_sinks);
    }

    /// Calls `found` with the rows that each move changes, and the density that they lose by it.
    #[inline(always)]
    pub fn each_loss<S: Simd>(&self, simd: S, shares: &[Row], energy: &[Row], mut found: impl FnMut(usize, Lanes<S>)) {
        for (step, share) in self.list.iter().zip(shares) {
            let amount = share.load(simd) * energy[step.from];
            found(step.from, amount);
            if let Some(to) = step.to {
                found(to, amount * -step.factor);
            }
        }
    }

    /// The share of a row that leaves it, by the first or the second kind of exits.
    #[inline(always)]
    pub fn leaving<S: Simd>(&self, simd: S, shares: &[Row], row: usize, way: usize) -> Lanes<S> {
        let mut total = Lanes::splat(simd, 0.0);
        for &index in &self.exits[row][way] {
            total += shares[index].load(simd);
        }
        total
    }

    #[inline(always)]
    fn book_one<S: Simd>(step: &Move, amount: Lanes<S>, moved: &mut Moved) {
        let ([from, to], arriving) = (step.weights, amount * step.factor);
        match step.cause {
            Cause::Flow(way) => {
                add(&mut moved.work, (arriving - amount) * from[0]);
                if from[0] != to[0] {
                    let side = if from[0] > 0.0 { way } else { 1 - way };
                    add(&mut moved.crossings.energy[side], arriving * (from[0] - to[0]));
                    add(&mut moved.crossings.particles[side], amount * from[1] - arriving * to[1]);
                }
            }
            Cause::Sink(kind) => {
                for unit in 0..2 {
                    add(&mut moved.removed[kind as usize][unit], amount * from[unit]);
                    add(&mut moved.made[unit], arriving * to[unit]);
                }
            }
        }
    }

    /// What the moves did to energies that solve a stage.
    #[inline(always)]
    pub fn book<S: Simd>(&self, simd: S, shares: &[Row], energy: &[Row]) -> Moved {
        let mut moved = Moved::default();
        for (step, share) in self.list.iter().zip(shares) {
            Self::book_one(step, share.load(simd) * energy[step.from], &mut moved);
        }
        moved
    }

    /// The share of a row that the sinks take.
    #[inline(always)]
    fn sunk<S: Simd>(&self, simd: S, shares: &[Row], row: usize, way: usize) -> Lanes<S> {
        let mut total = Lanes::splat(simd, 0.0);
        for &index in self.exits[row][way].iter().filter(|&&index| index >= self.first_sink()) {
            total += shares[index].load(simd);
        }
        total
    }

    /// An explicit step for a block of energies. The `old` ones are those before it.
    #[inline(always)]
    pub fn advance<S: Simd>(&self, simd: S, shares: &[Row], old: &[Row], energy: &mut [Row]) -> Moved {
        let mut moved = Moved::default();
        for (way, rows) in self.sweeps.iter().enumerate() {
            for &row in rows {
                let (held, depth) = (energy[row].load(simd), self.sunk(simd, shares, row, way));
                let weight = early_weight(depth);
                let early = (weight * old[row]).min(held / (depth + f64::MIN_POSITIVE));
                // Only rounding can take it below zero.
                let kept = (held - early * depth).positive_part()
                    / (self.leaving(simd, shares, row, way) - weight * depth + 1.0);
                let mean = early + (-weight + 1.0) * kept;
                energy[row] = kept.store();
                for &index in &self.exits[row][way] {
                    let taken = if index < self.first_sink() { kept } else { mean };
                    let (step, amount) = (&self.list[index], taken * shares[index]);
                    Self::book_one(step, amount, &mut moved);
                    if let Some(to) = step.to {
                        add(&mut energy[to], amount * step.factor);
                    }
                }
            }
        }
        moved
    }

    /// The same for a block of fluxes, on which only the sinks act. `shares` is scratch space.
    pub fn advance_flux<S: Simd>(&self, simd: S, block: usize, length: f64, shares: &mut [Row], flux: &mut [Row]) {
        if self.sinks.pieces.is_empty() {
            return;
        }
        vectorized!(simd, {
            let (of_flow, of_sinks) = shares.split_at_mut(self.first_sink());
            of_flow.fill(Row::ZERO);
            self.sinks.find_shares(simd, (Staggering::Faces, block), length, flux, of_sinks);
            for &row in &self.sweeps[0] {
                let (held, depth) = (flux[row].load(simd), self.leaving(simd, shares, row, 0) * self.paces[row]);
                let mean = held / ((-early_weight(depth) + 1.0) * depth + 1.0);
                flux[row] = (held - mean * depth).store();
                for &index in &self.exits[row][0] {
                    if let Move { to: Some(to), factor, .. } = self.list[index] {
                        add(&mut flux[to], mean * shares[index] * (factor * self.paces[to]));
                    }
                }
            }
        });
    }

    /// Adds the sinks of a block of fluxes to the rates of a batch. `shares` is scratch space.
    pub fn slow_flux<S: Simd>(&self, simd: S, block: usize, shares: &mut [Row], flux: &[Row], batch: &mut Batch) {
        vectorized!(simd, {
            self.sinks.find_shares(simd, (Staggering::Faces, block), 1.0, flux, shares);
            for (piece, rate) in self.sinks.pieces.iter().zip(&*shares) {
                add(&mut batch.inputs[piece.from].leak, rate.load(simd) * self.paces[piece.from]);
                if let Some(to) = piece.to {
                    let arriving = rate.load(simd) * flux[piece.from] * (piece.factor * self.paces[to]);
                    add(&mut batch.inputs[to].acceleration, arriving);
                }
            }
        });
    }
}
