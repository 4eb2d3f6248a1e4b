"""Quantities and arrays as the values of a config."""

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from astropy.table import Column

import crspec

CELLS = 16
X = (np.arange(CELLS) + 0.5) * 100 / CELLS * u.pc


def first(keys, name="cloud"):
    return crspec.Simulation(name, {"grid.cells": CELLS} | keys).state()


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("medium.magnetic_field", 3 * u.uG, "3 uG"),
        ("medium.magnetic_field", 3e-10 * u.T, "3 uG"),
        ("medium.ion_density", 2e4 / u.m**3, "0.02 cm^-3"),
        ("medium.ion_density", -1.5 * u.dex(u.cm**-3), "10^-1.5 cm^-3"),
        ("medium.ion_density", Column(np.full(CELLS, 2e4), unit="m-3"), "0.02 cm^-3"),
        (
            "species.proton.spectrum",
            (Column([1, 1e7], unit="MeV"), [1e6, 1e-8]),
            "{ intensity = 'E^-2 GeV / (m^2 s sr) * step(E - MeV) * step(1e7 MeV - E)' }",
        ),
        ("medium.ion_mass", 2 * const.m_p, "2 m_p"),
        ("medium.background_kappa", 0.1 * u.kpc**2 / u.Myr, "0.1 kpc^2 / Myr"),
        ("species.proton.energy_density", 2 * u.eV / u.cm**3, "2 eV/cm^3"),
        ("species.proton.energy_density", 1e-13 * u.Pa, "1e-12 erg/cm^3"),
        ("species.proton.momentum", [1, 50] * u.GeV / const.c, "['1 GeV/c', '50 GeV/c']"),
        ("grid.x", [0, 1] * u.kpc, "['0 pc', '1 kpc']"),
        ("grid.x", (0 * u.pc, 100 * u.lyr), "['0 pc', '100 ly']"),
        ("species.proton.bins", np.int32(8), "8"),
        ("waves.coupling", np.float32(0.5), "0.5"),
        ("waves.damping", np.array(["nonlinear_landau"]), "['nonlinear_landau']"),
        ("medium.magnetic_field", (5 - X / (50 * u.pc)) * u.uG, "(5 - x / 50 pc) * uG"),
        ("medium.magnetic_field", ([0, 0.1] * u.kpc, [5, 3] * u.uG), "(5 - x / 50 pc) * uG"),
        ("species.proton.energy_density", X.value * u.eV / u.cm**3, "x / pc * eV/cm^3"),
        ("species.proton.spectrum", np.geomspace(1, 1e4, 33)[1:] ** -4.2, "p^-4.2"),
        ("species.proton.spectrum", ([1, 10] * u.GeV / const.c, np.array([1, 1e-4])), "p^-4"),
        (
            "species.proton.spectrum",
            ([1, 1e7] * u.MeV, [1, 1e-14] / (u.cm**2 * u.s * u.sr * u.MeV)),
            "{ intensity = '(E / MeV)^-2 / (cm^2 s sr MeV) * step(E - MeV) * step(1e7 MeV - E)' }",
        ),
    ],
)
def test_a_value_means_what_its_text_does(key, value, text):
    found, expected = first({key: value}), first({key: text})
    # astropy's proton mass is of a later adjustment.
    for name in ("x", "area", "proton_momentum", "proton_energy_density", "proton_kappa", "waves_forward"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-8)


def test_a_quantity_in_a_known_unit_gives_the_same_bits():
    xr.testing.assert_equal(first({"medium.magnetic_field": 3.3 * u.uG}), first({"medium.magnetic_field": "3.3 uG"}))


def test_code_units_take_plain_arrays():
    profile = np.linspace(1, 2, CELLS)
    state = first({"species.grey.energy_density": profile}, "tp_A_c100")
    np.testing.assert_allclose(state["grey_energy_density"][:, 0], profile, rtol=1e-14)


def nested():
    loop = []
    loop.append(loop)
    return loop


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (3 * u.pc, "magnetic_field"),
        (3 * u.A, "has the unit A"),
        (np.ones(CELLS), "unit"),
        (np.ones(7) * u.uG, "7 values for 16 cells"),
        (np.full(CELLS, np.nan) * u.uG, "magnetic_field"),
        (np.nan * u.uG, "magnetic_field"),
        (np.ma.masked_less(np.arange(CELLS), 3), "masked"),
        (np.ones(CELLS, complex), "real numbers"),
        (np.ones((CELLS, 4)) * u.uG, "magnetic_field"),
        (xr.DataArray(np.ones(CELLS), attrs={"units": "G"}), "marked as `G`"),
        (None, "NoneType"),
        (10**400, "magnetic_field"),
        ("\ud800", "magnetic_field"),
        (nested(), "nested too deeply"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_value_is_named(value, cause):
    with pytest.raises(crspec.InputError, match=cause):
        first({"medium.magnetic_field": value})


@pytest.mark.parametrize("arguments", [{"threads": 0}, {"set": ["grid.cells=3"]}, {"resume": True}, {"set": {3: 4}}])
def test_a_bad_argument_is_refused(arguments):
    with pytest.raises(crspec.InputError):
        crspec.run("cloud", **arguments)


def test_an_intensity_is_not_taken_for_a_shape():
    momenta = [1, 10] * u.GeV / const.c
    with pytest.raises(crspec.InputError, match="must be f₀"):
        first({"species.proton.spectrum": (momenta, [1, 0.01] / (u.m**2 * u.s * u.sr * u.GeV))})
    found = first({"species.proton.spectrum": (momenta, [1, 1e-4] * (const.c / u.cm / u.GeV) ** 3)})
    np.testing.assert_allclose(
        found["proton_energy_density"], first({"species.proton.spectrum": "p^-4"})["proton_energy_density"]
    )


def test_an_array_gives_each_cell_of_a_stretched_grid_its_value():
    energies = np.linspace(1, 2, 16) ** 3 * u.eV / u.cm**3
    state = first({"grid.cells": 16, "grid.spacing": "10 pc + x", "species.proton.energy_density": energies})
    assert np.allclose(state["proton_energy_density"].sum("proton_momentum"), energies.cgs.value, rtol=1e-9, atol=0)
    assert np.allclose((state["x_edges"].values * u.cm).to_value(u.pc) + 10, np.geomspace(10, 110, 17))
