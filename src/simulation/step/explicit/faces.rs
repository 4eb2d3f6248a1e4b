//! The work on one block of faces: transport in, the coupling, transport out.

use crate::coupling::LAG;
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::error::{Cause, Failure};
use crate::simulation::state::State;
use crate::simulation::step::report::FaceReport;
use crate::simulation::step::tube::Tube;
use crate::simulation::step::{Feedback, Worker};
use crate::transport::cosmic_rays::Surroundings;
use crate::transport::{Timing, cosmic_rays, restrain, wave_motion, waves};

/// Where the results of a block go.
pub struct FaceBlock<'a> {
    pub flux: &'a mut [Row],
    pub waves: &'a mut [Row],
    pub deliveries: &'a mut [Row],
    pub report: &'a mut FaceReport,
    pub feedback: &'a mut Feedback,
}

pub fn advance<S: Simd>(
    simd: S,
    worker: &mut Worker,
    tube: &Tube,
    timing: Timing,
    state: &State,
    block: usize,
    out: FaceBlock<'_>,
) {
    let (geometry, report) = (&tube.geometry[block], out.report);
    let around = Surroundings { timing, geometry, energy: state.energy.around(block), flux: state.flux.around(block) };
    vectorized!(simd, { worker.visit(geometry) });
    worker.take_rate_parts(tube, block);
    let Worker { solver, batch, .. } = worker;
    vectorized!(simd, {
        let sponge = geometry.any_sponge(simd);
        let per_speed = geometry.per_gap.load(simd) * (timing.flux_time / timing.unit);
        let (background, flux) = (tube.background.block(block), around.flux.first(tube.coefficients.bins.len()));
        cosmic_rays::prepare(
            simd,
            &tube.coefficients,
            geometry,
            around.energy,
            background,
            batch,
            #[inline(always)]
            |i, speed| match cosmic_rays::smoothing(flux.five(simd, i), sponge) {
                Some(change) => {
                    let courant = per_speed * speed;
                    flux.own[i].load(simd).plus(change, courant.minus(courant, courant)).store()
                }
                None => flux.own[i],
            },
        );
    });
    let (injection, damping) = (tube.wave_injection.block(block), tube.damping.block(block));
    let old = state.waves.around(block);
    let injected = match &tube.wave_motion {
        Some((paths, _)) => wave_motion::advect(simd, timing, (paths, block), old, [injection, damping], batch),
        None => waves::advect(simd, timing, geometry, old, [out.waves, injection, damping], batch),
    };
    tube.ends_in(block).for_each(|end| end.prepare(timing.unit, geometry, &state.incoming, batch));
    if tube.widens {
        report.restrained =
            vectorized!(simd, { restrain(simd, &tube.coefficients, geometry, around.flux.own, batch, |_, _| {}) });
    }

    if let Err(unsettled) = solver.advance(simd, timing.flux_time, batch) {
        report.failure = Some(Failure::unsettled(block, unsettled));
        return;
    }
    if tube.has_gas {
        out.feedback.add(simd, &tube.coefficients, [timing.flux_time, LAG], around.energy, batch);
    }

    report.inflow_capped = tube.ends_in(block).map(|end| end.constrain(&state.incoming, batch)).sum();
    let limits = cosmic_rays::deliver(simd, &tube.coefficients, &around, batch, out.flux, out.deliveries);
    for descent in tube.descents.iter().flatten() {
        descent.cool_flux(simd, block, timing.flux_time, out.flux);
    }
    let peak = waves::store(simd, batch, &tube.inverse_capacity, out.waves);

    vectorized!(simd, {
        let zero = Lanes::splat(simd, 0.0);
        report.failure = None;
        if !(limits.probe.load(simd).first(geometry.faces) * zero).all_within(zero) {
            let lane = limits.probe.0.iter().position(|probe| !probe.is_finite()).unwrap_or(0);
            let bin = batch.outputs.iter().position(|output| !(output.flux[lane] + output.gain[lane]).is_finite());
            report.failure = Some(Failure { face: block * LANES + lane, cause: Cause::NotFinite(bin.unwrap_or(0)) });
        }
        let [repair, particles] = Row::load_pair(&limits.shortfall, simd);
        let [repair, particles] =
            [(repair * geometry.inverse_volume).store(), (particles * geometry.inverse_volume).store()];
        report.record(
            simd,
            geometry,
            batch,
            [injected, repair, particles, Row::ZERO],
            [limits.limited, limits.withheld, limits.capped],
            peak,
        );
    });
}
