//! `species.NAME.losses`: which act, and their rates over the grid.

use super::ConfigError;
use super::medium::MediumFormulas;
use super::quantity::Quantity;
use super::sampling::{Profile, Sampler, Staggering};
use super::section::Section;
use crate::physics::{Kinematics, Loss, MomentumGrid, Particle, klein_nishina};

const LOSSES: [(&str, Loss); Loss::COUNT] = [
    ("ionisation", Loss::Ionisation),
    ("coulomb", Loss::Coulomb),
    ("pion", Loss::Pion),
    ("synchrotron", Loss::Synchrotron),
    ("inverse_compton", Loss::InverseCompton),
    ("bremsstrahlung", Loss::Bremsstrahlung),
];

pub fn loss_name(loss: Loss) -> &'static str {
    LOSSES[loss as usize].0
}

/// A diluted black body.
#[derive(Clone, Debug)]
pub struct Radiation {
    pub energy_density: Quantity,
    pub temperature: f64,
}

/// One loss of one kind of particle, which carries `weight` of the species' energy.
#[derive(Clone, Copy, Debug)]
pub struct LossTerm {
    pub loss: Loss,
    pub particle: Particle,
    pub weight: f64,
}

/// The losses of one species, in cells.
#[derive(Clone, Debug)]
pub struct Losses {
    pub processes: Vec<Loss>,
    /// −dln p/dt at the lowest edge, the first centre, the next edge, and so on. For a grey bin, −dln T/dt.
    pub rates: Profile,
    /// The share of each process in the loss of the first bin, then of the second, and so on.
    pub shares: Profile,
}

/// `"all"` stands for every loss that acts on the particle, and for which the medium gives the inputs.
pub fn read(
    section: &mut Section<'_>,
    particle: Particle,
    medium: &MediumFormulas,
) -> Result<Vec<LossTerm>, ConfigError> {
    let Some(entry) = section.optional("losses") else { return Ok(Vec::new()) };
    let obstacle = |loss: Loss| match medium.lacks_for_loss(loss, particle) {
        _ if !loss.acts_on(particle) => {
            Some(format!("acts only on {}", if particle.is_lepton() { "nuclei" } else { "electrons and positrons" }))
        }
        missing => missing.map(|key| format!("needs `medium.{key}`")),
    };
    if entry.text().is_ok_and(|text| text == "all") {
        let possible: Vec<_> = LOSSES.iter().filter(|named| obstacle(named.1).is_none()).map(|named| named.0).collect();
        section.remove(&["losses"]);
        section.or_default("losses", &format!("{possible:?}"))?;
    }
    let losses = section.required("losses")?.choices(&LOSSES, obstacle)?;
    Ok(losses.into_iter().map(|loss| LossTerm { loss, particle, weight: 1.0 }).collect())
}

pub fn sample(
    terms: &[LossTerm],
    grid: &MomentumGrid,
    radiation: &[Radiation],
    sampler: &Sampler,
) -> Result<Option<Losses>, ConfigError> {
    let processes: Vec<_> =
        LOSSES.iter().map(|named| named.1).filter(|&loss| terms.iter().any(|term| term.loss == loss)).collect();
    if processes.is_empty() {
        return Ok(None);
    }
    // For each term and node: the particle, and the weight of each radiation field.
    let node = |term: &LossTerm, momentum: f64| {
        let at = term.particle.at(momentum);
        let lorentz_factor = 1.0 + at.kinetic_energy / term.particle.rest_energy();
        let fields = radiation.iter().filter(|_| term.loss == Loss::InverseCompton);
        (at, fields.map(|field| klein_nishina(lorentz_factor, field.temperature)).collect())
    };
    let nodes: Vec<Vec<(Kinematics, Vec<f64>)>> =
        terms.iter().map(|term| grid.nodes().map(|p| node(term, p)).collect()).collect();
    let count = 2 * grid.bins.len() + 1;
    let varies = !sampler.medium.is_uniform() || sampler.varies(radiation.iter().map(|field| &field.energy_density));

    let each = sampler.profile(Staggering::Cells, varies, processes.len() * count, |place, out| {
        let fields: Vec<_> =
            radiation.iter().map(|field| field.energy_density.at(&place.variables)).collect::<Result<_, _>>()?;
        for (process, out) in processes.iter().zip(out.chunks_exact_mut(count)) {
            for (term, nodes) in terms.iter().zip(&nodes).filter(|(term, _)| term.loss == *process) {
                for (out, (at, weights)) in out.iter_mut().zip(nodes) {
                    let photons = fields.iter().zip(weights).map(|(field, weight)| field * weight).sum();
                    let scale = if grid.width.is_some() { at.momentum * at.speed } else { at.kinetic_energy };
                    *out += term.weight
                        * term.loss.power(term.particle, at, &sampler.medium.plasma[place.index], photons)
                        / scale;
                }
            }
        }
        Ok(())
    })?;
    let rates = sampler.profile(Staggering::Cells, varies, count, |place, out| {
        for (node, out) in out.iter_mut().enumerate() {
            *out = each.at(place.index).iter().skip(node).step_by(count).sum();
        }
        Ok(())
    })?;
    let shares = sampler.profile(Staggering::Cells, varies, processes.len() * grid.bins.len(), |place, out| {
        for (bin, out) in out.chunks_exact_mut(processes.len()).enumerate() {
            let simpson = |nodes: &[f64]| nodes[2 * bin] + 4.0 * nodes[2 * bin + 1] + nodes[2 * bin + 2];
            let total = simpson(rates.at(place.index));
            for (out, process) in out.iter_mut().zip(each.at(place.index).chunks_exact(count)) {
                *out = if total > 0.0 { simpson(process) / total } else { 0.0 };
            }
        }
        Ok(())
    })?;
    Ok(Some(Losses { processes, rates, shares }))
}
