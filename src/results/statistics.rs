//! Counts of the solver's work, and of every limit that it applied.

/// What the solver has done. A solve is the exchange at one face over one step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Solves of the exchange between cosmic rays and waves.
    pub solves: u64,
    /// Sweeps, over all solves.
    pub sweeps: u64,
    /// Solves that used Newton's method.
    pub newton_solves: u64,
    /// Sparse LU factorisations.
    pub factorisations: u64,
    /// Solves that had to be split into sub-steps.
    pub substepped: u64,
    /// Updates of one bin at one face.
    pub updates: u64,
    /// Updates in which the flux was cut, to keep the energy non-negative.
    pub flux_limited: u64,
    /// Updates by explicit steps in which the stored flux was held to what a cell can feed in one step.
    pub flux_capped: u64,
    /// Updates in which the flux at an open end was held to what the outside sends in.
    pub inflow_capped: u64,
    /// Updates in which momentum diffusion was capped, because the step could not follow it.
    pub diffusion_capped: u64,
    /// The energy that limited fluxes would have moved besides, in the units of the ledger.
    pub withheld_energy: f64,
    /// The largest W/ε_B so far.
    pub peak_wave_level: f64,
    /// Updates in which a widening tube held back free streaming.
    pub restrained: u64,
    /// Newton steps over the tube or parts of it, in implicit steps that were taken or not.
    pub rounds: u64,
    /// Iterations of GMRES, over all of those. One on a part of the tube counts by that share.
    pub linear_iterations: u64,
    /// Tries of an implicit step that did not converge. They are among the rejected ones.
    pub unconverged: u64,
    /// Bins of cells that an implicit step left negative, and that were filled from the rest of the tube.
    pub filled: u64,
    /// Implicit steps that were too long, and were tried again.
    pub rejected: u64,
    /// Implicit steps that missed `time.accuracy`, and were taken because they were as short as steps may be.
    pub forced: u64,
    /// Steps of the gas.
    pub gas_steps: u64,
    /// Updates of a cell of gas at first order, where the second would not have stayed positive.
    pub flattened: u64,
    /// Updates in which the gas's pressure came from its adiabat, and not from the conserved energy.
    pub gas_repairs: u64,
    /// Steps of the gas that failed, and were tried again with a shorter length.
    pub retried: u64,
    /// The fastest signal in the gas so far, over c_red/√3.
    pub peak_gas_speed: f64,
    /// The fastest Alfvén speed in a moving gas with waves so far, over the signal speed of the slowest bin.
    pub peak_alfven_speed: f64,
    /// 1 once waves that carry the neutrals along have been seen to do a tenth of the scattering of a bin.
    pub slow_waves: u64,
}

/// The fields, each with its name.
macro_rules! named {
    ($owner:ident: $($field:ident),+) => { [$((stringify!($field), &mut $owner.$field)),+] };
}

impl Statistics {
    pub(crate) fn counters(&mut self) -> [(&'static str, &mut u64); 22] {
        named!(self: solves, sweeps, newton_solves, factorisations, substepped, updates, flux_limited, diffusion_capped,
            rounds, rejected, forced, gas_steps, flattened, gas_repairs, retried, flux_capped, inflow_capped,
            restrained, linear_iterations, unconverged, filled, slow_waves)
    }

    pub(crate) fn measures(&mut self) -> [(&'static str, &mut f64); 4] {
        named!(self: peak_wave_level, withheld_energy, peak_gas_speed, peak_alfven_speed)
    }

    pub(crate) fn add(&mut self, other: &Self) {
        let mut other = *other;
        self.peak_wave_level = self.peak_wave_level.max(other.peak_wave_level);
        self.peak_gas_speed = self.peak_gas_speed.max(other.peak_gas_speed);
        self.peak_alfven_speed = self.peak_alfven_speed.max(other.peak_alfven_speed);
        self.withheld_energy += other.withheld_energy;
        for (total, part) in self.counters().into_iter().zip(other.counters()) {
            *total.1 += *part.1;
        }
    }
}
