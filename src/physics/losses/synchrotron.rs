//! Synchrotron radiation, averaged over pitch angles.

use super::Law;

pub const LAW: Law = Law { leptons: Some((&[], |at| at.thomson_power() * at.plasma.magnetic_energy())), ..Law::NONE };

/// ε_B is 2.4834 eV/cm³.
#[test]
fn it_goes_as_the_square_of_the_momentum() {
    super::assert_power(&LAW, "electron", 2.0, 2.659e-14 * 3.0 * 2.4834);
}
