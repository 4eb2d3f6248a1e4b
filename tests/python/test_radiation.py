"""Emissivities against naima's public calls, and what they look like on the sky against closed forms."""

import os
import runpy
from pathlib import Path

import astropy.constants as const
import astropy.units as u
import naima
import numpy as np
import pytest
import xarray as xr
from astropy.coordinates import SkyCoord

import crspec
from crspec import observe

pytestmark = pytest.mark.filterwarnings("error::crspec.CrspecWarning", "error::RuntimeWarning:crspec")

ROOT = Path(__file__).parents[2]
PC = u.pc.to(u.cm)
MASS = {"proton": const.m_p, "helium": 6.6446573357e-24 * u.g, "electron": const.m_e}
# In the three cells, the profile is 0.04, 1 and 25.
PROFILE, FACTORS = "(0.04 + 0.96 step(x - 1 pc) + 24 step(x - 2 pc))", [0.04, 1, 25]
MEDIUM = {
    "magnetic_field": f"5 uG * {PROFILE}",
    "ion_density": f"2 cm^-3 * {PROFILE}",
    "radiation": [
        {"energy_density": "0.26 eV/cm^3", "temperature": "2.7 K"},
        {"energy_density": f"0.5 eV/cm^3 * {PROFILE}", "temperature": "3000 K"},
    ],
}


def config(name, index=2.2, cutoff=1e4, **medium):
    """8 bins a decade, of dN/dT = 1e-10 T^-index exp(−T/cutoff) per cm³ and GeV."""
    shape = f"1e-10 / (cm^3 GeV) * beta c / (4 pi sr) * (E / GeV)^-{index} * exp(-E / {cutoff} GeV)"
    return {
        "grid": {"x": ["0 pc", "3 pc"], "cells": 3, "boundaries": "reflect"},
        "time": {"end": "1 s"},
        "medium": MEDIUM | medium,
        "species": {name: {"momentum": ["0.01 GeV/c", "1 PeV/c"], "bins": 64, "spectrum": {"intensity": shape}}},
    }


def state(*arguments, **keywords):
    return crspec.Simulation(config(*arguments, **keywords), threads=1).state()


def direct(process, name, index, cutoff, factor, photons, **options):
    """naima's particles are per total energy, and a nucleus is its nucleons.

    It drops the interval in which the electrons' energy passes the photon's, so in a cutoff it needs many points.
    """
    rest, nucleons = (MASS[name] * const.c**2).to(u.GeV), 4 if name == "helium" else 1

    def particles(energy):
        kinetic = (nucleons * energy - (rest if nucleons == 1 else 4 * const.m_p * const.c**2)).to_value(u.GeV)
        return nucleons**2 * 1e-10 * kinetic**-index * np.exp(-kinetic / cutoff) / u.GeV

    models, leptons = naima.radiative, {"Eemin": 10.013 * u.MeV, "Eemax": 1 * u.PeV, "nEed": 1000}
    if process == "pion":
        options = {"nh": 2 * factor * u.cm**-3, "Epmax": 1 * u.PeV, "nEpd": 400, "useLUT": False} | options
        model = models.PionDecay(particles, **options)
    elif process == "synchrotron":
        model = models.Synchrotron(particles, B=5 * factor * u.uG, **leptons)
    elif process == "bremsstrahlung":
        options = {"n0": 2 * factor * u.cm**-3, "weight_ee": 1, "weight_ep": 1} | options
        model = models.Bremsstrahlung(particles, **leptons, **options)
    else:
        fields = [["a", 2.7 * u.K, 0.26 * u.eV / u.cm**3], ["b", 3000 * u.K, 0.5 * factor * u.eV / u.cm**3]]
        model = models.InverseCompton(particles, fields, **leptons)
    return model.flux(photons, distance=0).to_value("1 / (s GeV)")


# In GeV, well into the cutoff.
PHOTONS = {
    "pion": (0.01, 1e4),
    "inverse_compton": (1e-3, 2e4),
    "bremsstrahlung": (0.05, 3e4),
    "synchrotron": (1e-15, 1e-7),
}


@pytest.mark.parametrize(("index", "cutoff"), [(2.2, 1e4), (1.5, 1e4), (3.0, 1e5)])
@pytest.mark.parametrize("process", PHOTONS)
def test_each_process_is_naima_s_in_every_cell(process, index, cutoff):
    name, photons = "proton" if process == "pion" else "electron", np.geomspace(*PHOTONS[process], 23) * u.GeV
    found = observe.emissivity(state(name, index, cutoff), photons, [process])
    expected = [direct(process, name, index, cutoff, factor, photons) for factor in FACTORS]
    np.testing.assert_allclose(found, expected, rtol=0.02)
    assert found.dims == ("x", "photon_energy") and u.Unit(found.units) == u.Unit("1 / (cm3 s GeV)")


def test_pions_are_those_of_naima_s_defaults_and_a_uniform_field_needs_no_interpolation():
    photons = np.geomspace(0.03, 3e3, 16) * u.GeV
    expected = direct("pion", "proton", 2.2, 1e4, 1, photons, useLUT=True, nEpd=100)
    np.testing.assert_allclose(observe.emissivity(state("proton"), photons)[1], expected, rtol=0.02)

    frequencies, electrons = [0.1, 1.4, 1e6] * u.GHz, state("electron", magnetic_field="5 uG")
    expected = direct("synchrotron", "electron", 2.2, 1e4, 1, frequencies.to(u.eV, u.spectral()))
    for photons in (frequencies, frequencies.to(u.cm, u.spectral()), ["100 MHz", "1.4e9 Hz", "299.8 nm"]):
        np.testing.assert_allclose(observe.emissivity(electrons, photons, "synchrotron")[0], expected, rtol=0.01)


def test_helium_counts_by_its_nucleons_and_charge_and_never_twice():
    neutrals, photons = {"neutral_density": "3 cm^-3", "helium_density": "1 cm^-3"}, [0.06, 0.09] * u.GeV
    helium = state("helium", **neutrals)
    expected = direct("pion", "helium", 2.2, 1e4, 1, 100 * photons, nh=9 * u.cm**-3, nuclear_enhancement=False)
    np.testing.assert_allclose(observe.emissivity(helium, 100 * photons, nuclear_enhancement=False)[1], expected, 0.01)
    with pytest.raises(crspec.InputError, match="nuclear_enhancement=False"):
        observe.emissivity(helium, photons)
    both = helium.merge(protons := state("proton", **neutrals), compat="override")
    with pytest.warns(crspec.CrspecWarning, match="stands for all nuclei"):
        xr.testing.assert_equal(observe.emissivity(both, photons), observe.emissivity(protons, photons))

    electrons = state("electron", **neutrals)
    expected = direct("bremsstrahlung", "electron", 2.2, 1e4, 1, photons, n0=1 * u.cm**-3, weight_ee=7, weight_ep=9)
    np.testing.assert_allclose(observe.emissivity(electrons, photons, "bremsstrahlung")[1], expected, rtol=0.01)
    with pytest.warns(crspec.CrspecWarning, match="ionised gas"):
        observe.emissivity(electrons, "1 GeV", "bremsstrahlung")


def test_processes_add_up_and_a_spectrum_that_the_grid_cuts_off_is_warned_of():
    electrons, photons = state("electron"), np.geomspace(1e-14, 1e3, 9) * u.GeV
    with pytest.warns(crspec.CrspecWarning, match="lowest bin of electron"):
        parts = [observe.emissivity(electrons, photons, process) for process in list(PHOTONS)[1:]]
        np.testing.assert_allclose(observe.emissivity(electrons, photons), sum(parts), rtol=1e-12)
    with pytest.warns(crspec.CrspecWarning, match="from 2e.05 to 2e.06 GeV rests on the highest bin of proton"):
        observe.emissivity(state("proton", cutoff=1e9), ["1 GeV", "200 TeV", "2 PeV"])


def test_a_sweep_gives_what_each_of_its_runs_gives(tmp_path):
    axes = {"medium.radiation": [[{"energy_density": "1 eV/cm^3", "temperature": "30 K"}], MEDIUM["radiation"]]}
    runs, photons = crspec.sweep(config("electron"), axes, out=tmp_path), ["1 eV", "1 TeV"]
    processes = ["inverse_compton", "synchrotron"]
    found = observe.spectrum(runs, observe.emissivity(runs, photons, processes), "1 kpc", radius="1 pc")
    for own, radiation in zip(found, axes["medium.radiation"], strict=True):
        run = crspec.run(config("electron", radiation=radiation))
        expected = observe.spectrum(run, observe.emissivity(run, photons, processes), "1 kpc", radius="1 pc")
        np.testing.assert_allclose(own, expected, rtol=1e-12)


def gaussian(**grid):
    """A run on cells that widen, and an emissivity with σ = 5 pc whose spectrum is E⁻²."""
    grid = {"x": ["0 pc", "30 pc"], "cells": 96, "spacing": "20 pc + x", "boundaries": "reflect"} | grid
    result = crspec.Simulation(config("proton", **UNIFORM) | {"grid": grid}).state()
    energy = xr.DataArray(values := [1.0, 10.0, 100.0], {"photon_energy": values})
    return result, (1e-25 * np.exp(-((result["x"] / (5 * PC)) ** 2) / 2) / energy**2).drop_attrs(deep=False)


UNIFORM = {"magnetic_field": "5 uG", "ion_density": "1 cm^-3", "radiation": []}
SIGMA, DISTANCE = 5 * PC, 1000 * PC


def test_a_gaussian_sphere_has_the_known_brightness_and_flux():
    result, emissivity = gaussian(cross_section="x^2")
    for angle in (None, np.linspace(0, 0.9, 50) * u.deg):
        found = observe.brightness(result, emissivity, "1 kpc", angle).sel(photon_energy=1, angle=slice(0, 1.1))
        impact = DISTANCE * np.sin(np.radians(found["angle"]))
        expected = np.sqrt(2 * np.pi) * SIGMA * 1e-25 * np.exp(-((impact / SIGMA) ** 2) / 2) / (4 * np.pi)
        np.testing.assert_allclose(found, expected, rtol=0.01)
    expected = (2 * np.pi) ** 1.5 * SIGMA**3 * 1e-25 / (4 * np.pi * DISTANCE**2) * np.array([1, 1e-2, 1e-4])
    np.testing.assert_allclose(observe.spectrum(result, emissivity, 1 * u.kpc), expected, rtol=0.002)
    with pytest.raises(crspec.InputError, match="inside the sphere"):
        observe.spectrum(result, emissivity, "10 pc")


def test_a_tube_that_widens_has_the_flux_and_the_brightness_of_its_volume():
    result, emissivity = gaussian(cross_section="exp((x / 10 pc)^2)")
    width, radius = SIGMA / np.sqrt(0.5), 2 * PC
    found = observe.spectrum(result, emissivity, "1 kpc", radius="2 pc")
    np.testing.assert_allclose(found[0], 1e-25 * np.sqrt(np.pi / 2) * width * radius**2 / (4 * DISTANCE**2), rtol=0.002)
    parts = [emissivity.isel(x=part) for part in (slice(20), slice(20, None))]
    np.testing.assert_allclose(sum(observe.spectrum(result, part, "1 kpc", radius="2 pc") for part in parts), found)

    angle = np.array([0.1, 0.3, 0.6])
    found = observe.brightness(result, emissivity, "1 kpc", [f"{own} deg" for own in (*angle, -0.1)], radius="2 pc")
    x = DISTANCE * np.tan(np.radians(angle))
    expected = 1e-25 * np.exp(-((x / SIGMA) ** 2) / 2) * 2 * radius * np.exp((x / (10 * PC)) ** 2 / 2) / (4 * np.pi)
    np.testing.assert_allclose(found[0], [*expected, 0], rtol=0.01)


@pytest.mark.parametrize("radius", [None, "2 pc"])
def test_gammapy_sees_the_flux_and_the_brightness(radius):
    result, emissivity = gaussian(**({} if radius else {"cross_section": "x^2"}))
    centre, turn = SkyCoord(120, 40, unit="deg", frame="galactic"), 60 * u.deg
    model = observe.sky_model(result, emissivity, "1 kpc", centre, radius=radius, position_angle=turn)
    flux = observe.spectrum(result, emissivity, "1 kpc", radius=radius).values[0] * u.Unit("1 / (cm2 s GeV)")
    assert u.allclose(model.spectral_model([0.5, 1, 3, 100, 200] * u.GeV), flux * [0, 1, 1 / 9, 1e-4, 0])
    assert model.parameters.free_parameters.names == ["norm"]

    assert (model.evaluate(centre.l, centre.b, [1e-3, 0.1] * u.TeV) > 0).all()

    angle = [0.1, 0.3, 0.6] * u.deg
    places = centre.directional_offset_by(turn, angle)
    expected = observe.brightness(result, emissivity, "1 kpc", angle, radius=radius)[0] / 9
    found = model.evaluate(places.l, places.b, 3 * u.GeV).to_value("1 / (cm2 s GeV sr)")
    np.testing.assert_allclose(found.ravel(), expected, rtol=0.02)

    from gammapy.maps import MapAxis, WcsGeom

    axis = MapAxis.from_energy_edges([1, 10, 100] * u.GeV, name="energy_true")
    geom = WcsGeom.create(skydir=centre, binsz=0.02, width=4, frame="galactic", axes=[axis])
    assert u.allclose(model.integrate_geom(geom).quantity.sum((1, 2)), flux * [0.9, 0.09] * u.GeV, rtol=0.01)


def test_the_first_lines_of_the_manual_give_a_model():
    exec((ROOT / "docs/observe.md").read_text().split("```python")[1].split("```")[0], names := {})
    assert names["model"](1 * u.GeV) > 0


@pytest.mark.parametrize("name", ["cloud_gamma_rays", "pulsar_halo", "boron_to_carbon"])
def test_an_example_of_the_gallery_draws_its_picture(name, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("sys.argv", [name, os.fspath(tmp_path / "picture.png")])
    runpy.run_path(ROOT / f"examples/{name}.py", run_name="__main__")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
