//! The layout of a snapshot file.

use std::path::Path;

use ndarray::Array1;

use super::format::{ENERGY_DENSITY, MOMENTUM, RIGIDITY};
use super::tree::{Attribute, Group, Missing};
use super::{FileError, format, hdf5};
use crate::config::Config;
use crate::results::{
    GAS_BOOKS, GasState, Ledger, MediumState, ParticleKind, RadiationState, Restart, Snapshot, SpeciesState, WaveState,
};

const ENERGY_FLUX: &str = "erg / (cm2 s)";
const NUMBER_DENSITY: &str = "1 / cm3";

impl Snapshot {
    /// Writes an HDF5 file, which appears whole or not at all. An existing file is replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        hdf5::write(path.as_ref(), &self.to_tree())
    }

    /// Reads a file that this or an earlier release wrote, and checks that it is undamaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        format::open(path.as_ref(), Self::from_tree)
    }

    /// What [`Self::save`] would write.
    #[cfg(feature = "python")]
    pub(crate) fn to_bytes(&self) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        hdf5::encode(&self.to_tree(), &mut bytes).map(|()| bytes)
    }

    #[cfg(feature = "python")]
    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Result<Self, String> {
        format::decode(bytes, Self::from_tree).map_err(|fault| fault.to_string())
    }

    pub(crate) fn to_tree(&self) -> Group<'_> {
        let units = |physical| if self.code_units { "" } else { physical };
        let mut root = format::root(&self.crspec_version, self.time, self.step, &self.config);
        if self.steady_state {
            root.set("steady_state", Attribute::Integer(1));
        }
        root.group("grid").add_array("x", self.x.view(), units("cm"));
        root.group("grid").add_array("edges", self.edges.view(), units("cm"));
        root.group("grid").add_array("area", self.area.view(), "");
        for (index, species) in self.species.iter().enumerate() {
            let group = root.group("species").group(&species.name);
            group.set("index", Attribute::Integer(index as i64));
            group.add_array("momentum", species.momentum.view(), units(MOMENTUM));
            group.add_array("momentum_edges", species.momentum_edges.view(), units(MOMENTUM));
            group.add_array("energy_density", species.energy_density.view(), units(ENERGY_DENSITY));
            group.add_array("flux", species.flux.view(), units(ENERGY_FLUX));
            group.add_array("kappa", species.kappa.view(), units("cm2 / s"));
            group.add_array("streaming_speed", species.streaming_speed.view(), units("cm / s"));
            if let Some(injection) = &species.injection {
                group.add_array("injection", injection.view(), units("erg / (cm3 s)"));
            }
            if let Some(ParticleKind { mass, charge, nucleons }) = species.particle {
                for (name, value) in [("mass", mass), ("charge", charge), ("nucleons", nucleons)] {
                    group.set(name, Attribute::Number(value));
                }
            }
        }
        if let Some(medium) = &self.medium {
            write_medium(root.group("medium"), medium);
        }
        if let Some(waves) = &self.waves {
            let group = root.group("waves");
            group.add_array("rigidity_edges", waves.rigidity_edges.view(), units(RIGIDITY));
            group.add_array("forward", waves.forward.view(), units(ENERGY_DENSITY));
            group.add_array("backward", waves.backward.view(), units(ENERGY_DENSITY));
        }

        write_ledger(root.group("ledger"), &self.ledger);
        if let Some(particles) = &self.particles {
            write_ledger(root.group("ledger").group("particles"), particles);
        }
        if let Some(gas) = &self.gas {
            let group = root.group("gas");
            group.add_array("density", gas.density.view(), units("g / cm3"));
            group.add_array("pressure", gas.pressure.view(), units(ENERGY_DENSITY));
            group.add_array("velocity", gas.velocity.view(), units("cm / s"));
            group.add_array("magnetic_field", gas.magnetic_field.view(), units("G"));
            group.add_array("cosmic_ray_pressure", gas.cosmic_ray_pressure.view(), units(ENERGY_DENSITY));
            group.add_array("alfven_speed", gas.alfven_speed.view(), units("cm / s"));
            for (name, ledger) in GAS_BOOKS.into_iter().zip(gas.ledgers()) {
                write_ledger(root.group("ledger").group(name), ledger);
            }
        }

        let restart = root.group("restart");
        for (name, array) in &self.restart.arrays {
            let unit = match name.as_str() {
                "flux" | "flux_change" | "incoming" => ENERGY_FLUX,
                "gas" | "guards" => "",
                "wave_edges" => RIGIDITY,
                _ => ENERGY_DENSITY,
            };
            restart.add_array(name, array.view(), units(unit));
        }
        for (name, &value) in &self.restart.numbers {
            restart.set(name, Attribute::Number(value));
        }
        format::seal(&mut root, "restart");
        root
    }

    pub(super) fn from_tree(mut root: Group<'_>) -> Result<Self, Missing> {
        format::verify(&mut root, "restart", "snapshot")?;
        let mut grid = root.take_group("grid")?;
        let species = format::species(&mut root)?;
        let mut ledgers = root.take_group("ledger")?;
        let code_units = grid.datasets.get("x").is_some_and(|x| x.units.is_empty());
        let (config, x) = (root.take_text("config")?, grid.take_array("x")?);
        Ok(Self {
            crspec_version: root.text("crspec_version")?,
            time: root.number("time")?,
            steady_state: root.integer("steady_state").is_ok(),
            step: root.integer("step")? as u64,
            edges: if grid.datasets.contains_key("edges") {
                grid.take_array("edges")?
            } else {
                equal_cells(&config, &x)?
            },
            config,
            code_units,
            x,
            area: grid.take_array("area")?,
            medium: root.take_group("medium").ok().map(read_medium).transpose()?,
            species: species.into_iter().map(read_species).collect::<Result<_, _>>()?,
            waves: root.take_group("waves").ok().map(read_waves).transpose()?,
            gas: root.take_group("gas").ok().map(|group| read_gas(group, &mut ledgers)).transpose()?,
            particles: ledgers.take_group("particles").ok().map(read_ledger).transpose()?,
            ledger: read_ledger(ledgers)?,
            restart: read_restart(root.take_group("restart")?)?,
        })
    }
}

/// The edges in a file that does not hold them, which has equal cells.
fn equal_cells(config: &str, x: &Array1<f64>) -> Result<Array1<f64>, Missing> {
    let mesh = Config::parse(config).and_then(|config| config.grid()).map_err(|error| error.to_string())?.0;
    Ok(Array1::from_shape_fn(x.len() + 1, |face| mesh.face(face)))
}

fn read_species((name, mut group): (String, Group<'_>)) -> Result<SpeciesState, Missing> {
    let particle = |mass| -> Result<_, Missing> {
        Ok(ParticleKind { mass, charge: group.number("charge")?, nucleons: group.number("nucleons")? })
    };
    Ok(SpeciesState {
        name,
        particle: group.number("mass").ok().map(particle).transpose()?,
        momentum: group.take_array("momentum")?,
        momentum_edges: group.take_array("momentum_edges")?,
        energy_density: group.take_array("energy_density")?,
        flux: group.take_array("flux")?,
        kappa: group.take_array("kappa")?,
        streaming_speed: group.take_array("streaming_speed")?,
        injection: group.take_array("injection").ok(),
    })
}

fn write_medium<'a>(group: &mut Group<'a>, medium: &'a MediumState) {
    group.add_array("magnetic_field", medium.magnetic_field.view(), "G");
    group.add_array("ion_density", medium.ion_density.view(), NUMBER_DENSITY);
    group.add_array("neutral_density", medium.neutral_density.view(), NUMBER_DENSITY);
    group.add_array("helium_density", medium.helium_density.view(), NUMBER_DENSITY);
    group.add_array("hydrogen_density", medium.hydrogen_density.view(), NUMBER_DENSITY);
    group.add_array("mass_density", medium.mass_density.view(), "g / cm3");
    if let Some(radiation) = &medium.radiation {
        group.add_array("radiation", radiation.energy_density.view(), ENERGY_DENSITY);
        group.add_array("radiation_temperature", radiation.temperature.view(), "K");
    }
}

fn read_medium(mut group: Group<'_>) -> Result<MediumState, Missing> {
    let radiation = group.take_array("radiation").ok().map(|energy_density| {
        group.take_array("radiation_temperature").map(|temperature| RadiationState { energy_density, temperature })
    });
    Ok(MediumState {
        magnetic_field: group.take_array("magnetic_field")?,
        ion_density: group.take_array("ion_density")?,
        neutral_density: group.take_array("neutral_density")?,
        helium_density: group.take_array("helium_density")?,
        hydrogen_density: group.take_array("hydrogen_density")?,
        mass_density: group.take_array("mass_density")?,
        radiation: radiation.transpose()?,
    })
}

fn read_waves(mut group: Group<'_>) -> Result<WaveState, Missing> {
    Ok(WaveState {
        rigidity_edges: group.take_array("rigidity_edges")?,
        forward: group.take_array("forward")?,
        backward: group.take_array("backward")?,
    })
}

fn read_gas(mut group: Group<'_>, ledgers: &mut Group<'_>) -> Result<GasState, Missing> {
    let [mass, x, y, z] = GAS_BOOKS.map(|name| read_ledger(ledgers.take_group(name)?));
    Ok(GasState {
        density: group.take_array("density")?,
        pressure: group.take_array("pressure")?,
        velocity: group.take_array("velocity")?,
        magnetic_field: group.take_array("magnetic_field")?,
        cosmic_ray_pressure: group.take_array("cosmic_ray_pressure")?,
        alfven_speed: group.take_array("alfven_speed")?,
        mass: mass?,
        momentum: [x?, y?, z?],
    })
}

fn write_ledger(group: &mut Group<'_>, ledger: &Ledger) {
    for (name, &value) in ledger.held.iter().chain(&ledger.transfers) {
        group.set(name, Attribute::Number(value));
    }
    group.set("initial", Attribute::Number(ledger.initial));
    group.set("relative_error", Attribute::Number(ledger.relative_error));
}

fn read_ledger(group: Group<'_>) -> Result<Ledger, Missing> {
    let entries = group.numbers().filter(|(name, _)| name != "initial" && name != "relative_error");
    let (transfers, held) = entries.partition(|(name, _)| name.starts_with("in_") || name.starts_with("out_"));
    Ok(Ledger { initial: group.number("initial")?, held, transfers, relative_error: group.number("relative_error")? })
}

fn read_restart(mut group: Group<'_>) -> Result<Restart, Missing> {
    let names: Vec<_> = group.datasets.keys().cloned().collect();
    let arrays =
        names.into_iter().map(|name| group.take_array(&name).map(|array| (name, array))).collect::<Result<_, _>>()?;
    Ok(Restart { arrays, numbers: group.numbers().collect() })
}
