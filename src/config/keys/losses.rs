//! `species.NAME.losses`: which act, and their rates over the grid.

use super::MediumFormulas;
use super::medium::{MAX_RADIATION_FIELDS, Radiation};
use crate::input::ConfigError;
use crate::input::toml::Section;
use crate::model::{Losses, Sampler};
use crate::physics::{Kinematics, Loss, MomentumGrid, Particle};

/// One loss of one kind of particle, which carries `weight` of the species' energy.
#[derive(Clone, Copy, Debug)]
pub struct LossTerm {
    pub loss: Loss,
    pub particle: Particle,
    pub weight: f64,
}

/// `"all"` stands for every loss that acts on the particle, and for which the medium gives the inputs.
pub fn read(
    section: &mut Section<'_>,
    particle: Particle,
    medium: &MediumFormulas,
) -> Result<Vec<LossTerm>, ConfigError> {
    let Some(entry) = section.optional("losses") else { return Ok(Vec::new()) };
    let obstacle = |loss: Loss| match loss.law().rule(particle) {
        Some((needs, _)) => medium.lacks(needs),
        None => {
            Some(format!("acts only on {}", if particle.is_lepton() { "nuclei" } else { "electrons and positrons" }))
        }
    };
    if entry.text().is_ok_and(|text| text == "all") {
        let possible: Vec<_> =
            Loss::named().iter().filter(|named| obstacle(named.1).is_none()).map(|named| named.0).collect();
        section.remove(&["losses"]);
        section.or_default("losses", &format!("{possible:?}"))?;
    }
    let losses = section.required("losses")?.choices(&Loss::named(), obstacle)?;
    Ok(losses.into_iter().map(|loss| LossTerm { loss, particle, weight: 1.0 }).collect())
}

pub fn sample(
    terms: &[LossTerm],
    grid: &MomentumGrid,
    radiation: &[Radiation],
    sampler: &Sampler,
) -> Result<Option<Losses>, ConfigError> {
    let processes: Vec<_> =
        Loss::named().iter().map(|named| named.1).filter(|&loss| terms.iter().any(|term| term.loss == loss)).collect();
    if processes.is_empty() {
        return Ok(None);
    }
    // For each term and node: the particle, and the weight of each radiation field.
    let node = |term: &LossTerm, momentum: f64| {
        let at = term.particle.at(momentum);
        let lorentz_factor = 1.0 + at.kinetic_energy / term.particle.rest_energy();
        (at, radiation.iter().map(|field| (term.loss.law().photons)(lorentz_factor, field.temperature)).collect())
    };
    let nodes: Vec<Vec<(Kinematics, Vec<f64>)>> =
        terms.iter().map(|term| grid.nodes().map(|p| node(term, p)).collect()).collect();
    let (count, kinds, is_grey) = (2 * grid.bins.len() + 1, processes.len(), grid.width.is_none());
    let terms: Vec<_> =
        terms.iter().map(|term| (*term, processes.iter().take_while(|&&loss| loss != term.loss).count())).collect();
    let (densities, radiation) = (radiation.iter().map(|field| &field.energy_density), radiation.to_vec());

    let table = sampler.coefficient(densities, true, count + kinds * grid.bins.len(), move |place, out| {
        let mut fields = [0.0; MAX_RADIATION_FIELDS];
        for (out, field) in fields.iter_mut().zip(&radiation) {
            *out = field.energy_density.at(&place.variables)?;
        }
        out.fill(0.0);
        let (rates, shares) = out.split_at_mut(count);
        for ((term, kind), nodes) in terms.iter().zip(&nodes) {
            for (node, (at, weights)) in nodes.iter().enumerate() {
                let photons = fields.iter().zip(weights).map(|(field, weight)| field * weight).sum();
                let scale = if is_grey { at.kinetic_energy } else { at.momentum * at.speed };
                let rate = term.weight * term.loss.law().power(term.particle, at, &place.plasma, photons) / scale;
                rates[node] += rate;
                // Simpson's rule, in each bin that has this node.
                for bin in node.saturating_sub(1) / 2..(node / 2 + 1).min(count / 2) {
                    shares[bin * kinds + kind] += if node % 2 == 1 { 4.0 * rate } else { rate };
                }
            }
        }
        for shares in shares.chunks_exact_mut(kinds) {
            let total: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share = if total > 0.0 { *share / total } else { 0.0 });
        }
        Ok(())
    })?;
    Ok(Some(Losses { processes, table, nodes: count }))
}
