//! `[[reactions]]`: particles that hit hydrogen, and what they turn into.

use super::SpeciesFormulas;
use super::cross_section::CrossSection;
use crate::input::formula::Dimension;
use crate::input::toml::{Entry, Node, Section, Value};
use crate::input::{ConfigError, UnitSystem, suggest};
use crate::model::{Product, parents_first};

const MAX_REACTIONS: usize = 4096;
const FORM: &str = "must be a list of sections, each of which starts with [[reactions]]";

/// The names of the species that reactions make. These are read first, since a product needs fewer keys.
pub fn products(root: &mut Section<'_>) -> Result<Vec<String>, ConfigError> {
    let Some(entry) = root.optional("reactions") else { return Ok(Vec::new()) };
    let (names, mut products) = (root.section("species")?.names(), Vec::new());
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    for mut item in items(&entry)? {
        let section = Section::of(&mut item).ok_or_else(|| entry.error(FORM))?;
        section.allow(&["from", "to", "cross_section"])?;
        if let Some(to) = section.optional("to") {
            products.push(names[position(&to, &names)?].to_owned());
        }
    }
    Ok(products)
}

fn items(entry: &Entry) -> Result<Vec<Entry>, ConfigError> {
    if entry.units == UnitSystem::Code {
        return Err(entry.error("has no meaning with [code_units]"));
    }
    let mut items = entry.list().ok_or_else(|| entry.error(FORM))?;
    if items.len() > MAX_REACTIONS {
        return Err(entry.error(format_args!("has too many entries: the limit is {MAX_REACTIONS}")));
    }
    (1..).zip(&mut items).for_each(|(number, item)| item.key = format!("reactions[{number}]"));
    Ok(items)
}

/// Gives each species its reactions.
pub fn read(
    root: &mut Section<'_>,
    species: &mut [SpeciesFormulas],
    is_twin: bool,
    notes: &mut Vec<String>,
) -> Result<(), ConfigError> {
    let Some(entry) = root.optional("reactions") else { return Ok(()) };
    let (mut items, mut links, mut overlaps) = (items(&entry)?, Vec::new(), Vec::new());
    for item in &mut items {
        let mut section = Section::of(item).ok_or_else(|| entry.error(FORM))?;
        let parent = find(&section.required("from")?, species)?;
        let cross_section = CrossSection::read(&mut section, "cross_section", species[parent].particle, notes)?;
        let mut product = None;
        if let Some(to) = section.optional("to") {
            let made = find(&to, species)?;
            links.push([parent, made]);
            if parents_first(species.len(), &links).len() < species.len() {
                return Err(to.error(format_args!("closes a circle, in which `{}` makes itself", species[made].name)));
            }
            let mass_ratio = species[made].particle.mass / species[parent].particle.mass;
            overlaps.push((to, [parent, made], mass_ratio));
            product = Some(Product { species: made, mass_ratio });
        }
        species[parent].sinks.reactions.push((cross_section, product));
    }
    // An absolute spectrum goes on beyond its bins, and so do all its products.
    let mut goes_on: Vec<_> = species.iter().map(|species| species.absolute().next().is_some()).collect();
    for made in parents_first(species.len(), &links) {
        goes_on[made] |= links.iter().any(|link| link[1] == made && goes_on[link[0]]);
    }
    for (to, pair, mass_ratio) in overlaps.into_iter().filter(|overlap| !goes_on[overlap.1[0]]) {
        check_overlap(&to, pair.map(|index| &species[index]), mass_ratio, notes)?;
    }
    if is_twin && !links.is_empty() {
        notes.push("the grey twin keeps the products of [[reactions]] in its one bin, and loses only the energy of the other fragments".to_owned());
    }
    // With the numbers of their files in them.
    let value = Value::List(items.into_iter().map(|item| item.node).collect());
    root.remove(&["reactions"]);
    root.fill("reactions", Node { value, at: entry.node.at });
    Ok(())
}

fn position(entry: &Entry, names: &[&str]) -> Result<usize, ConfigError> {
    let name = entry.text()?;
    names.iter().position(|known| *known == name).ok_or_else(|| {
        entry.error(format_args!("is `{name}`, which is not in [species]")).help(suggest::choices(&name, names))
    })
}

fn find(entry: &Entry, species: &[SpeciesFormulas]) -> Result<usize, ConfigError> {
    let index = position(entry, &species.iter().map(|species| species.name.as_str()).collect::<Vec<_>>())?;
    if species[index].grid.width.is_none() {
        return Err(entry.error("cannot be the grey species, whose particles have no speed of their own"));
    }
    Ok(index)
}

/// The product can be made only at the speeds that its parent has.
fn check_overlap(
    to: &Entry,
    [parent, product]: [&SpeciesFormulas; 2],
    mass_ratio: f64,
    notes: &mut Vec<String>,
) -> Result<(), ConfigError> {
    let range = |species: &SpeciesFormulas| [0, species.grid.bins.len()].map(|edge| species.grid.edges[edge]);
    let (made, own) = (range(parent).map(|momentum| momentum * mass_ratio), range(product));
    let [low, high] = made.map(|momentum| to.units.show(momentum, Dimension::MOMENTUM));
    let reach = format!("`{}` makes `{}` only from {low} to {high}", parent.name, product.name);
    if made[0] >= own[1] || made[1] <= own[0] {
        return Err(to.error(format_args!("has no bin at the speeds of its parent: {reach}")));
    }
    if made[0] > own[0] * 1.01 || made[1] < own[1] / 1.01 {
        notes.push(format!("{reach}, which leaves some of its bins short"));
    }
    Ok(())
}
