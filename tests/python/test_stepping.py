"""`Simulation` and `Coupling`, the examples, and the code in the manual."""

import os
import re
import runpy
import subprocess
from pathlib import Path

import astropy.units as u
import nbclient
import nbformat
import numpy as np
import pytest
import xarray as xr
from astropy.table import Column

import crspec

ROOT = Path(__file__).parents[2]
KYR, PARSEC = u.kyr.to("s"), u.pc.to("cm")


def test_stepping_to_the_snapshots_gives_the_run():
    result, simulation = crspec.run("cloud", {"grid.cells": 16}), crspec.Simulation("cloud", {"grid.cells": 16})
    for time in simulation.snapshot_times:
        simulation.advance_to(time)
    xr.testing.assert_identical(simulation.state(), result.isel(time=-1))


def test_a_gaussian_spreads_with_each_diffusion_coefficient_in_turn():
    simulation = crspec.Simulation("diffusion", {"medium.background_kappa": "1e27 cm^2/s"})
    simulation.advance_to(4 * u.kyr)
    simulation.change({"medium.background_kappa": np.full(256, 5e23) * u.m**2 / u.s})
    simulation.advance_to("10 kyr")
    energy = simulation.state()["proton_energy_density"][:, -1]
    variance = float((energy * energy["x"] ** 2).sum() / energy.sum())
    assert variance == pytest.approx((10 * PARSEC) ** 2 + 2 * (4e27 + 6 * 5e27) * KYR, rel=1e-3)


def test_a_bad_time_or_change_is_refused():
    simulation = crspec.Simulation("diffusion")
    simulation.advance_to("1 kyr")
    for time in ("3 pc", "soon", 0.5 * KYR, np.nan, np.inf):
        with pytest.raises(crspec.InputError):
            simulation.advance_to(time)
    for keys in ({"grid.cells": 8}, {"medium.temperature": "3 pc"}, {"medium.magnetic_field": "1 kG"}, "medium"):
        with pytest.raises(crspec.InputError):
            simulation.change(keys)
    assert simulation.time == pytest.approx(KYR)


def arrays(cells=3):
    # Every other row of a Fortran array, as a host's own layout might be.
    return [np.full((2 * cells, 1), value, order="F")[::2] for value in (1.0, 0.0, 1e-6, 1e-6)]


def test_steady_grey_streaming_gives_the_force_and_heat_of_the_paper():
    coupling, state = crspec.Coupling("tp_A_c100", {"waves.injection": 1e-14}), arrays()
    speed, push, alpha = np.array([1.0, 2.0, 3.0]), 0.5 / 3, 5e10
    for _ in range(2000):
        state[0][:] = 1
        exchange = coupling.step(*state, 1e-5, gradient=np.full((3, 1), -0.5), medium={"magnetic_field": speed})
    np.testing.assert_allclose(exchange.force, push, rtol=1e-6)
    np.testing.assert_allclose(exchange.heat, speed * push, rtol=1e-6)
    np.testing.assert_allclose(state[2][:, 0], np.sqrt(speed * push / alpha), rtol=1e-6)


def test_arrays_that_cannot_change_in_place_are_refused():
    coupling, (energy, flux, forward, backward) = crspec.Coupling("tp_A_c100"), arrays()
    for state, keywords, cause in [
        ((energy, flux, forward, forward), {}, "overlap"),
        ((energy, flux, forward, backward), {"gradient": flux}, "overlap"),
        ((energy, flux, forward, np.broadcast_to(1.0, (3, 1))), {}, "writeable"),
        ((energy, flux.astype(np.float32), forward, backward), {}, "64-bit"),
        ((energy, flux[:2], forward, backward), {}, "shape"),
        ((energy, flux, forward, backward), {"medium": {"density": 1}}, "no key `density`"),
        ((energy, flux, forward, backward), {"medium": {"ion_density": np.ones(2)}}, "3 cells"),
    ]:
        with pytest.raises(crspec.InputError, match=cause):
            coupling.step(*state, 1e-5, **keywords)
    assert (energy == 1).all()


@pytest.mark.parametrize("name", ["stepping", "coupling"])
def test_an_example_prints_the_numbers_of_its_twin_in_rust(capsys, name):
    runpy.run_path(ROOT / f"examples/{name}.py")
    twin = subprocess.check_output(Path(os.environ["CRSPEC"]).parent / "examples" / name, text=True)
    found, expected = (
        [float(number) for number in re.findall(r"\d\.\d+e[-+]?\d+", text)] for text in (capsys.readouterr().out, twin)
    )
    assert len(expected) >= 20
    np.testing.assert_allclose(found, expected, rtol=0.01)


def test_the_first_lines_of_the_manual_draw_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec((ROOT / "docs/python.md").read_text().split("```python")[1].split("```")[0], {})
    assert (tmp_path / "kappa.png").read_bytes().startswith(b"\x89PNG")


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    assert any("run:" in output.get("text", "") for output in outputs)


def test_a_steady_run_says_that_it_stops_short():
    simulation = crspec.Simulation("diffusion", {"species.proton.energy_density": "1 eV/cm^3", "time.steady": 0.1})
    with pytest.warns(crspec.CrspecWarning, match="the run is steady"):
        simulation.advance_to("1 Myr")
    assert simulation.is_steady and simulation.time < 1e3 * KYR


def test_the_medium_of_the_cells_keeps_its_units_and_is_never_ignored():
    def heat(keys, **medium):
        coupling = crspec.Coupling("cloud", keys)
        state = [np.full((2, 32), value) for value in (1e-13, 0.0, 1e-16, 1e-16)]
        return coupling.step(*state, "1 yr", medium=medium).heat

    assert np.allclose(heat({}, temperature=Column([2, 2], unit="MK")), heat({}, temperature=2e6), rtol=1e-12, atol=0)
    with pytest.raises(crspec.InputError, match="the config has none"):
        heat({}, neutral_density=1.0)
    with pytest.raises(crspec.InputError, match="uses `x`"):
        heat({"waves.extra_damping": "x / pc / Myr"})


def test_a_coupling_works_wherever_python_puts_it():
    couplings = [crspec.Coupling("tp_A_c100") for _ in range(16)]
    assert len({coupling.step(*arrays(), 1e-5).heat[0] for coupling in couplings}) == 1
