//! The exchange in a stage of an implicit step: how far a guess is from solving it.
//!
//! With resistances σ = ν/v², h = v_a H and the push P of the gradient, a stage of length τ solves
//!
//! ```text
//! (F − F_old)/ṽ²τ + σ₀F + σ₊(F − h) + σ₋(F + h) = P
//! w (1 + τΓ − τγ + leaving) = supply
//! ```
//!
//! The flux stays an unknown of its own, which makes both equations bilinear. Newton's method then converges from much
//! further away than on F = P/σ.

use super::drag::{opposition, scatterer_pairs};
use super::momentum::{Redistribution, book_window, each_enthalpy, edge_shares, edge_value};
use super::{Batch, Coefficients, Friction, Streaming};
use crate::lanes::{Coarse, Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// In the estimate of a mobility, the waves' answer adds at most so many times a bin's resistance. They answer a change in one
/// bin far less than one in all.
const STIFFEST: f64 = 5.0;
/// A flux follows H − H̃ up to |H| and so many times its own energy.
const FOLLOWED: f64 = 100.0;

/// One bin at eight places, at the present guess.
#[derive(Clone, Copy, Debug, Default)]
pub struct BinBalance {
    /// The derivative of the flux's equation by F, for fixed waves.
    pub total: Row,
    /// ∂F/∂H for fixed waves.
    pub streaming_speed: Row,
    /// The same without the particles' inertia, and so for a step of any length.
    pub drift: Row,
    /// (H − H̃) ∂u/∂σ for the waves of each direction, with the sign of that direction.
    pub pulls: [Row; 2],
    /// An estimate of ∂F/∂P when the waves answer too.
    pub mobility: Row,
    /// What is left of the flux's equation, and the sum of the sizes of its terms.
    pub residual: Row,
    pub scale: Row,
}

/// Both directions of each wave bin. A wave changes by
///
/// ```text
/// δw = offset + gain Σ_i 3η_i K_ij δslip_i + carried δw_upwind − longer Σ δw_longer
/// ```
pub struct WaveBalances<'a> {
    pub offsets: &'a mut [[Coarse; 2]],
    pub gains: &'a mut [[Coarse; 2]],
    pub passages: [&'a mut [Passage]; 2],
    /// The change that would solve its equation at the present rates, if only damping held it back.
    pub defects: &'a mut [[Coarse; 2]],
}

/// See [`WaveBalances`].
#[derive(Clone, Copy, Default)]
pub struct Passage {
    pub carried: Row,
    pub longer: Row,
}

/// The cosmic-ray bins of one batch. The speeds of the `streaming`, and the mobilities and pulls of the `friction`, are left to the caller.
pub struct Balances<'a> {
    pub bins: &'a mut [BinBalance],
    /// H. Before a guess that follows a Newton step is evaluated, these and the streaming speeds are what that step took them for.
    pub enthalpies: &'a mut [Row],
    pub streaming: &'a mut [Streaming],
    pub friction: &'a mut [Friction],
}

/// How far a stage goes, and a Newton step within it.
#[derive(Clone, Copy)]
pub struct Pace {
    /// τ.
    pub length: f64,
    /// What stands for τ in the derivatives of the fluxes' equations.
    pub memory: f64,
    /// The share of its growth that holds a wave's change back, as a step of 1/`caution` growth times would.
    pub caution: f64,
}

/// Evaluates the equations at the fluxes in the batch's outputs and at its guess of the waves.
///
/// If `follows`, the fluxes first take up the part of H that the last change did not predict, and the change of u. The batch gets each bin's gain,
/// and waves that are corrected for their own residual. Returns the energy density that this correction leaves unaccounted.
pub fn balance<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    Pace { length, memory, caution }: Pace,
    follows: bool,
    batch: &mut Batch,
    (mut out, waves): (Balances<'_>, WaveBalances<'_>),
) -> Row {
    balance_fluxes(simd, coefficients, [length, memory], follows, batch, &mut out);
    batch.book_growth(coefficients);
    batch.update_extra(coefficients, length);
    let unaccounted = balance_waves(simd, coefficients, [length, caution], batch, waves);
    vectorized!(simd, {
        let (scattering, waves, bins) = (batch.sites.scattering.load(simd), &batch.waves[..], &mut out.bins[..]);
        coefficients.each_resistance(
            Lanes::splat(simd, 0.0),
            #[inline(always)]
            |j| [scattering * waves[j].stiffness],
            #[inline(always)]
            |i, [stiffness]| {
                // The stiffness in series with the most that it may add.
                let total = bins[i].total.load(simd);
                let ratio = stiffness / total;
                bins[i].mobility =
                    ((ratio + STIFFEST) / (ratio.constant(STIFFEST).plus(ratio, STIFFEST + 1.0) * total)).store();
            },
        );
    });
    unaccounted
}

fn balance_fluxes<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    [length, memory]: [f64; 2],
    follows: bool,
    batch: &mut Batch,
    out: &mut Balances<'_>,
) {
    vectorized!(simd, {
        let (alfven_speed, scattering) = (batch.sites.alfven_speed.load(simd), batch.sites.scattering.load(simd));
        let (zero, reach, rate) = (Lanes::splat(simd, 0.0), alfven_speed * length, Lanes::splat(simd, length.recip()));
        let forgetting = Lanes::splat(simd, memory.recip());
        let (bins, waves, count) = (&coefficients.bins[..], &batch.waves[..], coefficients.bins.len());
        let (inputs, work, outputs) = (&batch.inputs[..count], &mut batch.work[..count], &mut batch.outputs[..count]);
        let (enthalpies, streaming) = (&mut out.enthalpies[..count], &mut out.streaming[..count]);
        let (friction, balances) = (&mut out.friction[..count], &mut out.bins[..count]);
        let per_two_speeds = (alfven_speed * 2.0 + f64::MIN_POSITIVE).recip();
        (batch.totals.crossings, batch.totals.from_guards) = Default::default();
        for (species, rows) in coefficients.species.iter().enumerate() {
            let mut scatterers = coefficients.scatterers(
                zero,
                #[inline(always)]
                |j| [scattering * waves[j].guess[0], scattering * waves[j].guess[1]],
            );
            let first = rows.start;
            let mut ladder = Redistribution::new(simd, &bins[first]);
            each_enthalpy(
                bins,
                rows,
                #[inline(always)]
                |i| inputs[i].energy.load(simd),
                #[inline(always)]
                |i, energies, densities| edge_value(i, energies, densities),
                #[inline(always)]
                |i, lack| edge_shares(&bins[i], lack),
                #[inline(always)]
                |i, [enthalpy, diffusive], edge, taken| {
                    let (constants, input, out) = (&bins[i], &inputs[i], &mut balances[i]);
                    let (resistance, background) = (scatterers.felt(&constants.resonance), input.background.load(simd));
                    let (at_rest, lightness) =
                        (background.plus(input.leak.load(simd), constants.inertia), rate * constants.inertia);
                    let (steady, lead) =
                        (at_rest + (resistance[0] + resistance[1]), alfven_speed * (resistance[0] - resistance[1]));
                    let total = steady + forgetting * constants.inertia;
                    let mobility = total.recip();
                    // How fast the waves of each direction move through the particles, over v_a. With that part of a slip, they
                    // diffuse them in momentum.
                    let inverse = (steady + f64::MIN_POSITIVE).recip();
                    let shares = [
                        opposition(background, resistance, 0) * inverse,
                        opposition(background, resistance, 1) * inverse,
                    ];
                    let (mut flux, friction) = (outputs[i].flux.load(simd), &mut friction[i]);
                    let (lags, mismatch) = ([shares[0] * alfven_speed, shares[1] * alfven_speed], enthalpy - diffusive);
                    // A bin that is empty beside a full one has no flux to speak of, and none that follows H̃.
                    let most = enthalpy.abs().plus(input.energy.load(simd), FOLLOWED);
                    let followed = mismatch.clamp(-most, most);
                    let rounded = [lags[0].coarse(), lags[1].coarse()];
                    if follows {
                        // Both pairs are rounded alike, so that waves which stay as they are give exactly nothing.
                        let old = &streaming[i].lags;
                        let turn = rounded[1].load(simd) * old[0] - rounded[0].load(simd) * old[1];
                        flux = flux.plus(enthalpy - enthalpies[i], streaming[i].speed);
                        flux = flux.plus(turn * per_two_speeds, followed * (steady * mobility));
                    }
                    let slip = [flux - alfven_speed * enthalpy, -flux - alfven_speed * enthalpy];
                    let forces = [resistance[0] * slip[0], resistance[1] * slip[1]];
                    let (inertia, push) =
                        ((flux - input.flux) * lightness, input.acceleration.load(simd) * constants.inertia);
                    let felt = [slip[0].plus(lags[0], mismatch), slip[1].plus(lags[1], mismatch)];
                    out.pulls = [(lags[0] * followed * mobility).store(), (lags[1] * followed * mobility).store()];
                    friction.unfollowed = (mismatch - followed).coarse();
                    let exchange = reach * (resistance[0] * felt[0] + resistance[1] * felt[1]);
                    let diffusion = reach * alfven_speed * (scatterer_pairs(background, resistance) * inverse);
                    let below = ladder.pass(constants, [diffusive, exchange, diffusion], edge);
                    if i > first {
                        outputs[i - 1].gain = below.store();
                    }
                    (work[i].exchange, work[i].slip) = (exchange.store(), [felt[0].store(), felt[1].store()]);
                    (work[i].descended, streaming[i].lags) = (ladder.descended().store(), rounded);
                    (outputs[i].flux, enthalpies[i]) = (flux.store(), enthalpy.store());
                    streaming[i].weights = [edge.weights[0].coarse(), edge.weights[1].coarse()];
                    streaming[i].shares = [taken[0].coarse(), taken[1].coarse()];
                    friction.resistance = [resistance[0].coarse(), resistance[1].coarse()];
                    friction.slip = [felt[0].coarse(), felt[1].coarse()];
                    (friction.diffusion, friction.total) = (diffusion.coarse(), total.coarse());
                    (out.total, out.streaming_speed) = (total.store(), (lead * mobility).store());
                    out.drift = (lead * inverse).store();
                    out.residual = (inertia.plus(at_rest, flux) + (forces[0] - forces[1]) - push).store();
                    out.scale =
                        (inertia.abs().plus(at_rest, flux.abs()) + (forces[0].abs() + forces[1].abs()) + push.abs())
                            .store();
                },
            );
            let [gain, above] = ladder.finish();
            outputs[rows.end - 1].gain = gain.store();
            book_window(coefficients, species, above, (work, outputs), &mut batch.totals);
        }
    });
}

/// A growing wave's equation is divided by w before it is linearised. Its change then heads for the positive root, however stiff
/// the growth.
fn balance_waves<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    [length, caution]: [f64; 2],
    batch: &mut Batch,
    out: WaveBalances<'_>,
) -> Row {
    vectorized!(simd, {
        let (zero, length) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, length));
        let drive = length * batch.sites.scattering * batch.sites.alfven_speed;
        let (strengths, constants) = (batch.sites.strengths(length), &coefficients.waves[..]);
        let (work, waves, extra) = (&batch.work[..], &mut batch.waves[..constants.len()], &batch.extra);
        let WaveBalances { offsets, gains, mut passages, defects } = out;
        let (mut heat, mut unaccounted, mut longer, mut answered) = (zero, zero, [zero; 2], [zero; 2]);
        coefficients.each_growth(
            zero,
            #[inline(always)]
            |i| Row::load_pair(&work[i].slip, simd),
            #[inline(always)]
            |j, growth| {
                let (laws, wave, mut stiffness) = (&constants[j].damping, &mut waves[j], zero);
                for (s, passages) in passages.iter_mut().enumerate() {
                    let (energy, growth, leaving) =
                        (wave.guess[s].load(simd), growth[s] * drive, wave.leaving[s].load(simd));
                    let rates = laws.rate::<_, true>(&strengths, length * wave.damping, energy, longer[s]);
                    let [damping, slope] = extra.added(simd, j, s, rates);
                    let decay = damping - growth + leaving + 1.0;
                    let lack = wave.supply[s].load(simd).minus(energy, decay);
                    // A wave that is nil, and that nothing feeds, stays so however fast it would grow.
                    let rising =
                        energy.if_above(zero, lack / (energy + f64::MIN_POSITIVE), growth).min(growth).positive_part();
                    let inverse =
                        ((decay + rising).max((damping + 1.0) * 1e-12) + slope + growth.positive_part() * caution)
                            .recip();
                    let by_longer = laws.by_longer(&strengths, energy * inverse);

                    let (kept, elsewhere) = (damping + slope + 1.0, leaving - growth.negative_part());
                    let change = lack / (kept + elsewhere);
                    heat += (damping * energy).plus(damping + slope, change);
                    unaccounted = unaccounted.minus(elsewhere, change);
                    wave.energy[s] = (energy + change).positive_part().store();

                    // The answer to a drive that grows by the same share in all bins, and at all places.
                    let answer = (growth.abs() * (energy * inverse)).minus(by_longer, answered[s]).positive_part();
                    (stiffness, longer[s], answered[s]) =
                        (stiffness + answer, longer[s] + energy, answered[s] + answer);
                    (offsets[j][s], gains[j][s]) = ((lack * inverse).coarse(), (drive * (energy * inverse)).coarse());
                    passages[j] = Passage { carried: (inverse * wave.entering[s]).store(), longer: by_longer.store() };
                    defects[j][s] = (lack / (kept - growth.negative_part())).coarse();
                }
                wave.stiffness = stiffness.store();
            },
        );
        batch.totals.heat = (heat + batch.totals.cascaded).store();
        unaccounted.store()
    })
}
