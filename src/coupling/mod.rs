//! The stiff exchange between cosmic-ray bins and wave bins, at eight places at a time.
//!
//! Over one step the energy e and the pressure gradient of every bin are held fixed, and the fluxes F and
//! wave energies w are solved for implicitly. Nothing here knows of a mesh: the caller fills a [`Batch`],
//! calls [`Solver::advance`], and reads the results from the same batch.
//!
//! - [`drag`] solves the flux of one bin for given waves.
//! - [`sweep`] turns one guess of the waves into a better one.
//! - [`newton`] does the same by a sparse Newton step, where sweeps fall short.
//! - [`solver`] iterates them, and shortens the step where neither settles.
//! - [`stage`] gives the equations of an implicit step, and [`response`] their linear form. The caller solves them.
//! - [`steady`] gives those of a table.
//! - [`transfer`] passes energy between neighbouring wave bins, and [`passing`] solves for it.
//! - [`momentum`] turns the exchange into each bin's change of energy.

mod batch;
mod coefficients;
mod drag;
mod elimination;
mod extra_damping;
mod jacobian;
mod linearised;
mod momentum;
mod newton;
mod passing;
mod resonant_sums;
mod response;
mod solver;
mod sparse;
mod stage;
mod steady;
mod sweep;
#[cfg(test)]
mod tests;
mod transfer;

pub use batch::{Batch, Crossings, Sites};
pub use coefficients::{BinConstants, Coefficients};
pub use drag::{LAG, scatterer_pairs};
pub use elimination::{WaveEquation, eliminate_waves};
pub use response::{Change, Friction, Streaming};
pub use solver::{Settings, Solver, Unsettled};
pub use stage::{Balances, BinBalance, Pace, Passage, WaveBalances, balance};
pub use steady::{Balance, Pair, Rates};
pub use transfer::{Outflow, Transfer, inflows, spilled};
