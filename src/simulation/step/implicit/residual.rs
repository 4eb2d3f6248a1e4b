//! The equations of a stage at a guess, on the faces.

use super::carried::Carried;
use super::stage::{Effort, Fields, Stage};
use super::wave_changes::WaveChanges;
use super::window::Window;
use super::worst::{Search, Worst};
use crate::coupling::{Balances, Friction, Pace, Passage, Streaming, WaveBalances, balance};
use crate::lanes::{Coarse, LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::step::report::FaceReport;
use crate::simulation::step::tube::Tube;
use crate::simulation::step::{Feedback, Stepper, Worker};
use crate::transport::face_flux::{FaceSlopes, FaceStage};
use crate::transport::wave_motion::{Links, Moving};
use crate::transport::{Field, cosmic_rays, restrain, waves};

/// In measuring their residual, the waves of a face count as holding at least this share of ε_B.
const FAINTEST_WAVES: f64 = 1e-8;

/// In measuring its imbalance, a wave bin counts as holding at least this share of the fullest.
const FAINTEST_BIN: f64 = 1e-12;
/// A wave that is still rising at one face counts with this weight, however faint it is. It may grow until it matters.
const OF_RISING: f64 = 0.02;

/// In the matrix, a flux keeps its value for at most so many crossings of the tube. For particles that nothing scatters, it would otherwise
/// be singular to rounding in a very long step.
const LONGEST_MEMORY: f64 = 1e4;

/// What the last evaluation found in one block, beyond its report.
#[derive(Clone, Default)]
pub struct Block {
    /// The energy density that the stage's start added to the waves, by injection, by repair, and by repair in guard bins.
    pub added: [Row; 3],
    pub feedback: Feedback,
    /// The largest relative residuals of the fluxes and of the scattering rates.
    worst: [Worst; 2],
    /// The energy density that the residuals of the waves leave unaccounted, and that which they gave to the gas.
    leak: [Row; 2],
}

/// What the flux's equation is measured against, and the δJ that would change it by so much. Both are zero where the flux is
/// not an unknown.
#[derive(Clone, Copy, Default)]
pub struct Scale {
    pub force: Coarse,
    pub excess: Coarse,
}

/// What each face gives to the cells beside it. The arrays go by block and then by bin, with one more block that stays empty.
pub struct Deliveries {
    /// The energy that goes towards larger x.
    pub moved: Vec<Row>,
    /// See [`BinOutput::gain`](crate::coupling::BinOutput).
    gains: Vec<Row>,
    rows: usize,
}

impl Deliveries {
    pub fn new(tube: &Tube) -> Self {
        let rows = tube.coefficients.bins.len();
        let moved = vec![Row::ZERO; (tube.geometry.len() + 1) * rows];
        Self { gains: moved.clone(), moved, rows }
    }

    pub fn interiors(&mut self) -> (&mut [Row], &mut [Row]) {
        let end = self.moved.len() - self.rows;
        (&mut self.moved[..end], &mut self.gains[..end])
    }

    /// The energy that a block of cells of this `volume` gains from its faces, bin after bin.
    #[inline(always)]
    pub fn collected<S: Simd>(&self, simd: S, block: usize, volume: Lanes<S>) -> impl Fn(usize) -> Lanes<S> {
        let (rows, half) = (self.rows, volume * 0.5);
        let (moved, gains) = (&self.moved[block * rows..], &self.gains[block * rows..]);
        let (moved, gains) = ([&moved[..rows], &moved[rows..][..rows]], [&gains[..rows], &gains[rows..][..rows]]);
        #[inline(always)]
        move |i| {
            let (own, gain) = (moved[0][i].load(simd), gains[0][i].load(simd));
            (own - own.window::<1>(moved[1][i].load(simd))).plus(gain + gain.window::<1>(gains[1][i].load(simd)), half)
        }
    }
}

/// All arrays go by block, and then by bin. Pairs are the two directions of the waves.
pub struct Faces {
    pub residuals: Vec<Row>,
    pub scales: Vec<Scale>,
    pub enthalpies: Vec<Row>,
    pub streaming: Vec<Streaming>,
    pub friction: Vec<Friction>,
    pub slopes: Vec<FaceSlopes>,
    /// The parts of the [`WaveBalances`].
    pub offsets: Vec<[Coarse; 2]>,
    pub gains: Vec<[Coarse; 2]>,
    defects: Vec<[Coarse; 2]>,
    pub passages: [Vec<Passage>; 2],
    /// With the two directions of each bin side by side. It is empty unless the tube has a motion of the waves.
    pub links: Vec<Links>,
    pub deliveries: Deliveries,
    /// With one more block, which stays empty.
    pub conductances: Vec<[Row; 2]>,
    /// The guess of the waves, each corrected for its own residual.
    pub corrected: Field,
    pub carried: Carried,
    /// What holds growing waves back in the next Newton step: see [`Pace`].
    pub caution: f64,
    pub blocks: Vec<Block>,
    pub reports: Vec<FaceReport>,
}

impl Faces {
    pub fn new(tube: &Tube) -> Self {
        let (blocks, bins, waves) = (tube.geometry.len(), tube.coefficients.bins.len(), tube.coefficients.waves.len());
        let pairs = || vec![[Coarse::default(); 2]; blocks * waves];
        Self {
            residuals: vec![Row::ZERO; blocks * bins],
            scales: vec![Scale::default(); blocks * bins],
            enthalpies: vec![Row::ZERO; blocks * bins],
            streaming: vec![Streaming::default(); blocks * bins],
            friction: vec![Friction::default(); blocks * bins],
            slopes: vec![FaceSlopes::default(); blocks * bins],
            offsets: pairs(),
            gains: pairs(),
            defects: pairs(),
            passages: [0, 1].map(|_| vec![Passage::default(); blocks * waves]),
            links: vec![Links::default(); if tube.wave_motion.is_some() { blocks * 2 * waves } else { 0 }],
            deliveries: Deliveries::new(tube),
            conductances: vec![[Row::ZERO; 2]; (blocks + 1) * bins],
            corrected: Field::new(&tube.mesh, 2 * waves),
            carried: Carried::new(tube),
            caution: 0.0,
            blocks: vec![Block::default(); blocks],
            reports: vec![FaceReport::default(); blocks],
        }
    }

    /// The largest residual of a block, on the scale of those of the energies.
    pub fn worst(&self, block: usize, effort: Effort) -> Worst {
        let weighed = |(worst, factor): (Worst, f64)| Worst { size: worst.size / factor, ..worst };
        Worst::of(self.blocks[block].worst.into_iter().zip(effort.followers).map(weighed))
    }

    /// The largest share by which the residuals of the waves could change a rate of scattering.
    pub fn worst_of_waves(&self) -> f64 {
        self.blocks.iter().map(|block| block.worst[1].size).fold(0.0, f64::max)
    }

    /// The share by which the equations of the `waves` that were evaluated are off, over the window and in the worst bin.
    pub fn imbalance(&self, tube: &Tube, waves: &Field) -> Worst {
        let sums = |row: usize| {
            let (mut change, mut size, mut worst) = (0.0, 0.0, Worst::default());
            for face in tube.mesh.window.start..=tube.mesh.window.end {
                let volume = tube.geometry[face / LANES].inner_volume[face % LANES];
                let [old, new] = [waves, &self.corrected].map(|field| volume * field.get(face as isize, row));
                (change, size) = (change + (new - old).abs(), size + new.max(old));
                worst = Worst::of([worst, Worst { size: (new - old).abs(), place: face, bin: 0 }].into_iter());
            }
            (Worst { size: change, ..worst }, size)
        };
        let least = FAINTEST_BIN * (0..waves.rows()).map(|row| sums(row).1).fold(1e-280, f64::max);
        let reported =
            (0..waves.rows()).filter(|row| tube.inverse_capacity.get(row / 2).is_some_and(|&inverse| inverse > 0.0));
        let rising = |row: usize| {
            Worst::of((tube.mesh.window.start..=tube.mesh.window.end).map(|face| {
                let [old, new] = [waves, &self.corrected].map(|field| field.get(face as isize, row));
                Worst { size: OF_RISING * (new - old) / (new + 1e-280), place: face, bin: 0 }
            }))
        };
        let in_all =
            reported.clone().map(sums).map(|(worst, size)| Worst { size: worst.size / size.max(least), ..worst });
        Worst::of(in_all.chain(reported.map(rising)))
    }

    /// `follows` says that the guess comes from a Newton step. Its fluxes are held to what the ends allow.
    pub fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        (stage, window): (Stage<'_>, Window),
        floors: &[f64],
        follows: bool,
        guess: &mut Fields,
    ) {
        let (Stepper { tube, workers, .. }, Stage { length, start, incoming, .. }) = (stepper, stage);
        let (coefficients, unit, size) = (&*tube.coefficients, tube.mesh.unit(), self.scales.len());
        self.carried.find_drains(simd, tube, workers, &guess.flux);
        let ([forward, backward], carried) = (&mut self.passages, &self.carried);
        let fastest = coefficients.bins.iter().map(|bin| bin.signal_speed).fold(0.0, f64::max);
        let pace =
            Pace { length, memory: length.min(LONGEST_MEMORY * tube.mesh.length() / fastest), caution: self.caution };
        let parts = (
            (
                &mut self.residuals[..],
                &mut self.scales[..],
                &mut self.enthalpies[..],
                &mut self.streaming[..],
                &mut self.friction[..],
            ),
            (&mut self.offsets[..], &mut self.gains[..], &mut self.defects[..], &mut forward[..], &mut backward[..]),
            (&mut self.slopes[..], self.deliveries.interiors(), &mut self.conductances[..size]),
            (guess.flux.interior_mut(), self.corrected.interior_mut(), &mut self.blocks[..], &mut self.reports[..]),
            &mut self.links[..],
        );
        window.each(workers, parts, &|worker, block, (of_bins, of_waves, linear, results, links)| {
            let ((residuals, scales, enthalpies, streaming, friction), (slopes, deliveries, conductances)) =
                (of_bins, linear);
            let (flux, corrected, [out], [report]) = results else { return };
            let (geometry, energy) = (&tube.geometry[block], guess.energy.around(block));
            let (old_flux, background) = (start.flux.block(block), tube.background.block(block));
            let (ratio, given) = (length / unit, [start.waves.block(block), tube.damping.block(block)]);
            vectorized!(simd, {
                worker.visit(geometry);
                let batch = &mut worker.batch;
                cosmic_rays::prepare(simd, coefficients, geometry, energy, background, batch, |i, _| old_flux[i]);
                if tube.wave_motion.is_none() {
                    waves::prepare_stage(simd, ratio, geometry, guess.waves.around(block), given, batch);
                }
            });
            worker.take_rate_parts(tube, block);
            let Worker { batch, shares, bins, outflows, .. } = worker;
            if let Some((paths, transfer)) = &tube.wave_motion {
                let moving = Moving { paths, transfer, block, geometry, length, ratio };
                moving.prepare_stage(simd, guess.waves.around(block), given, outflows, batch, links);
            }
            tube.ends_in(block).for_each(|end| end.prepare(unit, geometry, incoming, batch));
            tube.descents.iter().flatten().for_each(|descent| descent.slow_flux(simd, block, flux, batch));
            tube.moves.iter().for_each(|moves| moves.slow_flux(simd, block, shares, flux, batch));
            vectorized!(simd, {
                carried.slow_flux(simd, block, batch);
                for ((input, output), flux) in batch.inputs.iter_mut().zip(&mut batch.outputs).zip(&*flux) {
                    // A guess may be negative, and H has no meaning there.
                    (input.energy, output.flux) = (input.energy.load(simd).positive_part().store(), *flux);
                }
                if tube.widens {
                    report.restrained = restrain(simd, coefficients, geometry, flux, batch, |i, slope| {
                        slopes[i].by_energy = slope.load(simd).coarse()
                    });
                }
            });

            let (offsets, gains, defects, forward, backward) = of_waves;
            let of_waves = WaveBalances { offsets, gains, passages: [forward, backward], defects };
            let of_bins = Balances { bins, enthalpies, streaming, friction };
            let unaccounted = balance(simd, coefficients, pace, follows, batch, (of_bins, of_waves));
            report.inflow_capped = tube.ends_in(block).map(|end| end.pin(incoming, bins, batch)).sum();
            if tube.has_gas {
                out.feedback = Feedback::default();
                out.feedback.add(simd, coefficients, [length, 0.0], energy, batch);
            }
            let peak = waves::store(simd, batch, &tube.inverse_capacity, corrected);
            out.leak = [unaccounted, batch.totals.heat];
            let repair = Row::from_fn(|lane| out.added[1][lane] + unaccounted[lane]);
            report.record(simd, geometry, batch, [out.added[0], repair, Row::ZERO, out.added[2]], [Row::ZERO; 3], peak);

            // A push that adds up to the whole energy density over the tube.
            let least_push = 1.0 / (3.0 * tube.mesh.length());
            out.worst[0] = vectorized!(simd, {
                let (face, mut worst) = (FaceStage::new(simd, geometry, ratio), Search::new(simd));

                carried.widen_scales(simd, tube, block, bins);
                let (zero, area, count) = (Lanes::splat(simd, 0.0), geometry.area.load(simd), bins.len());
                let (least_push, energy, floors) = (zero + least_push, energy, &floors[..count]);
                let (inputs, outputs, flux) = (&batch.inputs[..count], &batch.outputs[..count], &mut flux[..count]);
                let (slopes, conductances) = (&mut slopes[..count], &mut conductances[..count]);
                let (moved, gains) = (&mut deliveries.0[..count], &mut deliveries.1[..count]);
                let (streaming, friction) = (&mut streaming[..count], &mut friction[..count]);
                let (residuals, scales) = (&mut residuals[..count], &mut scales[..count]);
                for (i, (bin, output)) in bins.iter().zip(outputs).enumerate() {
                    moved[i] = face.moved(output.flux.load(simd), energy.five(simd, i), bin, &mut slopes[i]).store();
                    (flux[i], gains[i]) = (output.flux, output.gain);
                    conductances[i] = face.conductances(bin, &slopes[i]);
                    (streaming[i].speed, friction[i].mobility) =
                        (bin.streaming_speed, bin.mobility.load(simd).coarse());
                    friction[i].pulls = [bin.pulls[0].load(simd).coarse(), bin.pulls[1].load(simd).coarse()];
                    residuals[i] = bin.residual;
                    let scale = bin.scale.load(simd).plus(inputs[i].energy.load(simd) + floors[i], least_push);
                    worst.look(i, bin.residual.load(simd).abs() / scale);
                    let force = (area * bin.mobility).if_above(zero, scale, zero);
                    scales[i] = Scale { force: force.coarse(), excess: (force * bin.mobility).coarse() };
                }
                worst.found(block, geometry.faces)
            });
        });
        let moved = (self.deliveries.interiors().0, &mut self.conductances[..size]);
        self.carried.deliver(simd, (tube, workers), stage, &guess.energy, moved);
    }

    /// Finds by how much the residuals of the waves could change each bin's rate of scattering. `changes` are theirs for fixed
    /// slips, with advection. The defect leaves that out, but knows that growth is checked. Each is an upper bound.
    pub fn measure_waves<S: Simd>(
        &mut self,
        simd: S,
        Stepper { tube, workers, .. }: &mut Stepper,
        effort: Effort,
        changes: &WaveChanges,
    ) {
        let (count, bins) = (tube.coefficients.waves.len(), tube.coefficients.bins.len());
        let corrected = &self.corrected;
        changes.window.each(workers, &mut self.blocks[..], &|_, block, out| {
            let (geometry, bins, defects) =
                (&tube.geometry[block], &self.friction[block * bins..], &self.defects[block * count..]);
            out[0].worst[1] = vectorized!(simd, {
                let (mut worst, changes) = (Search::new(simd), changes.block(block));
                tube.coefficients.each_resistance(
                    Lanes::splat(simd, 0.0),
                    #[inline(always)]
                    |j| {
                        let mut sum = Lanes::splat(simd, 0.0);
                        for s in 0..2 {
                            sum += defects[j][s].load(simd).abs().min(changes[s][j].load(simd).abs());
                        }
                        [sum * geometry.sites.scattering]
                    },
                    #[inline(always)]
                    |i, [change]| {
                        worst.look(i, change / bins[i].total);
                    },
                );
                if tube.coefficients.transfer.is_some() {
                    // Waves that are too long to scatter anything feed those that do. The shortest hold little, but much passes through them.
                    let least = (geometry.inverse_magnetic_energy.load(simd) + 1e-290).recip() * FAINTEST_WAVES;
                    let (mut change, mut size) = (Lanes::splat(simd, 0.0), least);
                    for (row, wave) in corrected.block(block).iter().enumerate() {
                        let (j, s) = (row / 2, row % 2);
                        change += defects[j][s].load(simd).abs().min(changes[s][j].load(simd).abs());
                        size += wave.load(simd);
                    }
                    let [unaccounted, heat] = Row::load_pair(&out[0].leak, simd);
                    let leak = unaccounted.abs() / (size + heat.abs());
                    worst.look(
                        tube.coefficients.bins.len() - 1,
                        if effort.is_search { change / size } else { leak.max(change / size) },
                    );
                }
                worst.found(block, geometry.faces)
            });
        });
    }
}
