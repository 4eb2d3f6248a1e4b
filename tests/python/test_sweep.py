"""Sweeps and shards, on every kind of executor."""

import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from test_field_lines import run as run_serially
from test_line_executors import BOX, CONFIG, LINES

import crspec

FIELD, DENSITY = "medium.magnetic_field", "medium.ion_density"
AXES = {FIELD: ["5 uG", "3 uG"], DENSITY: ["0.01 cm^-3", "0.02 cm^-3", "0.05 cm^-3"]}
SMALL = {"grid.cells": 16}


def assert_serial(result, axes=AXES, keys=SMALL):
    assert result["proton_energy_density"].dims == (*axes, "time", "x", "proton_momentum")
    assert result["finished"].all()
    for place in np.ndindex(*map(len, axes.values())):
        point = {key: values[index] for (key, values), index in zip(axes.items(), place, strict=True)}
        expected, found = crspec.run("cloud", keys | point), result.isel(dict(zip(axes, place, strict=True)))
        for name, variable in expected.variables.items():
            assert np.array_equal(found[name], variable), name


def stamps(folder):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("*/snapshot_*.h5")}


@pytest.fixture
def client():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        yield client


def test_the_default_pool_gives_the_serial_results(tmp_path):
    result = crspec.sweep("cloud", AXES, tmp_path, set=SMALL)
    assert_serial(result)
    xr.testing.assert_identical(result, crspec.open(tmp_path))
    assert result[FIELD].attrs["units"] == "G" and np.allclose(result[FIELD], [5e-6, 3e-6], rtol=1e-15, atol=0)
    xr.testing.assert_equal(
        result["proton_kappa"].sel({f"{FIELD}_label": "3 uG"}).variable, result["proton_kappa"][1].variable
    )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_pool_works_after_a_run_on_two_threads(tmp_path):
    keys, axes = {"grid.cells": 512, "time.end": "1 kyr"}, {FIELD: AXES[FIELD]}
    alive = crspec.Simulation("cloud", keys, threads=2)
    alive.advance_to("1 kyr")
    table = crspec.table("turbulent_table", threads=2)
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert_serial(crspec.sweep("cloud", axes, tmp_path, set=keys, executor=pool, threads=2), axes, keys)
        xr.testing.assert_identical(crspec.table("turbulent_table", executor=pool, threads=2), table)


def test_a_second_start_skips_the_finished_runs_and_resumes_the_rest(tmp_path):
    crspec.sweep("cloud", AXES | {DENSITY: AXES[DENSITY][1:]}, tmp_path, set=SMALL)
    for path in sorted(next(tmp_path.glob("run_*")).glob("snapshot_*.h5"))[4:]:
        path.unlink()
    before = stamps(tmp_path)
    assert_serial(crspec.sweep("cloud", AXES, tmp_path, set=SMALL))
    assert len(before) == 37 and before.items() <= stamps(tmp_path).items()


def test_a_second_start_mends_a_snapshot_in_the_middle(tmp_path):
    crspec.sweep("cloud", {FIELD: AXES[FIELD]}, tmp_path, set=SMALL)
    path = next(tmp_path.glob("run_*")) / "snapshot_0003.h5"
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.warns(Warning, match="snapshot_0003"):
        crspec.sweep("cloud", {FIELD: AXES[FIELD]}, tmp_path, set=SMALL)
    assert path.read_bytes() == whole


def test_ctrl_c_stops_the_default_pool_and_leaves_checkpoints(tmp_path):
    # Each run would take days.
    keys = {"time.end": "10 Gyr", "time.snapshots": 1, "time.stepping": "explicit"}
    code = f"""
import signal, crspec
signal.signal(signal.SIGINT, signal.default_int_handler)
crspec.sweep("cloud", {AXES}, "out", set={keys})
"""
    process = subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, start_new_session=True)
    try:
        while process.poll() is None and not any(tmp_path.glob("out/*/snapshot_0000.h5")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(timeout=120) == -signal.SIGINT
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    begun = [path.parent for path in tmp_path.glob("out/*/snapshot_0000.h5")]
    assert begun and all((folder / "checkpoint.h5").exists() for folder in begun)
    assert not crspec.open(tmp_path / "out")["finished"].any()


def test_results_of_another_config_are_neither_shown_nor_lost(tmp_path):
    crspec.sweep("cloud", AXES, tmp_path, set=SMALL)
    before = stamps(tmp_path)
    with pytest.raises(crspec.InputError, match="medium.temperature"):
        crspec.sweep("cloud", AXES, tmp_path, set=SMALL | {"medium.temperature": "1e4 K"})
    with pytest.raises(crspec.InputError, match="time.end"):
        crspec.sweep("cloud", AXES, tmp_path, set=SMALL | {"time.end": "50 kyr"})
    with pytest.raises(crspec.InputError, match="holds a sweep"):
        crspec.run("cloud", SMALL, out=tmp_path)
    crspec.sweep("cloud", {FIELD: [5, 3] * u.uG, DENSITY: [0.01, 0.02, 0.05] / u.cm**3}, tmp_path, set=SMALL)
    assert stamps(tmp_path) == before
    assert_serial(crspec.open(tmp_path))


def test_failed_runs_do_not_stop_the_others(tmp_path):
    # The second is bad input, and the third breaks down halfway.
    powers = ["0", "3 pc", "1e-9 eV/cm^3/yr * sqrt(1 - t / 50 kyr)"]
    with pytest.warns(crspec.CrspecWarning, match="2 of 3 runs failed"):
        result = crspec.sweep("cloud", {"species.proton.injection.power": powers}, tmp_path, set=SMALL)
    assert result["finished"].values.tolist() == [True, False, False]
    assert all("injection.power" in error for error in result["error"].values[1:])
    energy = result["proton_energy_density"]
    assert np.array_equal(energy[0], crspec.run("cloud", SMALL)["proton_energy_density"]) and energy[1:].isnull().all()


def test_runs_on_other_grids_keep_their_own_coordinates(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        result = crspec.sweep("cloud", {"grid.cells": [8, 12], FIELD: [3, 5] * u.uG}, tmp_path, executor=pool)
    found = result["proton_flux"].sel({"grid.cells": 12}).isel({FIELD: 1}).dropna("x")
    expected = crspec.run("cloud", {"grid.cells": 12})["proton_flux"]
    assert np.array_equal(found, expected) and np.array_equal(found["x"], expected["x"])


def test_cells_and_bins_that_runs_share_line_up(tmp_path):
    axes = {
        "grid.x": [["0 pc", "160 pc"], ["-40 pc", "120 pc"]],
        "species.proton.momentum": [["0.1 GeV/c", "1 TeV/c"], ["1 GeV/c", "10 TeV/c"]],
    }
    result = crspec.sweep(
        "cloud", axes, tmp_path, set=SMALL | {"time.end": "1 kyr", FIELD: np.linspace(3, 8, 16) * u.uG}
    )
    assert (result.sizes["x"], result.sizes["proton_momentum"]) == (20, 40)
    assert (result["proton_kappa"][0, 0, 0] / result["proton_kappa"][1, 1, 0]).count() == 12 * 24
    # The profile belongs to the cells of each run.
    np.testing.assert_allclose(result["area"].min("x"), 3 / 8, rtol=1e-12)


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ({}, "needs a dict"),
        ({FIELD: "3 uG"}, "must be a list"),
        ({FIELD: 3 * u.uG}, "must be a list"),
        ({FIELD: ["3 uG", "3 uG"]}, "twice"),
        ({"medium.magnetic_feld": ["3 uG"]}, "magnetic_field"),
        ({"grid.cells": range(10**12)}, "too many"),
    ],
)
def test_bad_axes_are_refused_before_anything_is_written(tmp_path, axes, cause):
    with pytest.raises(crspec.InputError, match=cause):
        crspec.sweep("cloud", axes, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_every_format_version_of_a_sweep_opens(tmp_path):
    data = Path(__file__).parents[1] / "data"
    shutil.copy(data / "sweep_v1.json", tmp_path / "sweep.json")
    (tmp_path / "first").mkdir()
    shutil.copy(data / "snapshot_v1.h5", tmp_path / "first/snapshot_0000.h5")
    result = crspec.open(tmp_path)
    assert result["finished"].values.tolist() == [True, False, False] and result["error"][1] == "it broke down"
    assert np.array_equal(result["proton_kappa"][0, 0], crspec.open(data / "snapshot_v1.h5")["proton_kappa"])


def test_a_sweep_that_began_with_the_former_config_of_a_name_resumes_under_it(tmp_path):
    former, axes = Path(__file__).parents[2] / "configs/former/cloud.toml", {"grid.cells": [8]}
    keys = {"species.proton.bins": 8, "time.end": "1 kyr", "time.snapshots": 2}
    expected = crspec.sweep(former, axes, tmp_path, set=keys).load()
    next(tmp_path.glob("*/snapshot_0002.h5")).unlink()
    with pytest.warns(crspec.CrspecWarning, match="keeps the settings that it began with"):
        xr.testing.assert_identical(crspec.sweep("cloud", axes, tmp_path, set=keys), expected)


def test_shards_on_a_process_pool_give_the_whole_table():
    xr.testing.assert_identical(crspec.table("turbulent_table", shards=4), crspec.table("turbulent_table"))


@pytest.mark.filterwarnings("ignore:no line meets")
def test_dask_gives_the_serial_results(tmp_path, client):
    assert_serial(crspec.sweep("cloud", AXES, tmp_path, set=SMALL, executor=client.get_executor()))
    xr.testing.assert_identical(crspec.table("turbulent_table", executor=client), crspec.table("turbulent_table"))
    xr.testing.assert_identical(
        crspec.field_lines(CONFIG, BOX, LINES, executor=client), run_serially(CONFIG, BOX, LINES)
    )


def test_a_killed_dask_worker_loses_and_doubles_nothing(tmp_path, client):
    keys, axes = {"grid.cells": 192, "time.snapshots": 20}, {DENSITY: AXES[DENSITY]}
    victim = min(client.run(os.getpid).values())
    with ThreadPoolExecutor(1) as background:
        sweep = background.submit(crspec.sweep, "cloud", axes, tmp_path, set=keys, executor=client)
        # Each worker is then inside its first run.
        while not sweep.done() and len(list(tmp_path.glob("*/snapshot_0002.h5"))) < 2:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        before = stamps(tmp_path)
        assert len(list(tmp_path.glob("*/snapshot_0020.h5"))) < 2
        assert_serial(sweep.result(), axes, keys)
    assert victim not in client.run(os.getpid).values()
    assert before.items() <= stamps(tmp_path).items() and len(stamps(tmp_path)) == 3 * 21


@pytest.mark.filterwarnings("ignore:no line meets")
def test_mpi_gives_the_serial_results(tmp_path):
    (tmp_path / "lines.pickle").write_bytes(pickle.dumps((CONFIG, BOX, LINES)))
    (tmp_path / "job.py").write_text(f"""
import crspec, pathlib, pickle
from mpi4py.futures import MPIPoolExecutor

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        assert pool.num_workers == 2
        crspec.sweep("cloud", {AXES}, "sweep", set={SMALL}, executor=pool)
        crspec.table("turbulent_table", out="table.h5", executor=pool)
        cube = crspec.field_lines(*pickle.loads(pathlib.Path("lines.pickle").read_bytes()), executor=pool)
        pathlib.Path("cube.pickle").write_bytes(pickle.dumps(cube))
""")
    # For Open MPI: three ranks on fewer cores, shared memory alone, and perhaps as root in a container.
    environment = os.environ | {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_btl": "^tcp",
    }
    if os.geteuid() == 0:
        environment |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    words = ["mpiexec", "-n", "3", sys.executable, "-m", "mpi4py.futures", "job.py"]
    subprocess.run(words, cwd=tmp_path, env=environment, check=True)
    assert_serial(crspec.open(tmp_path / "sweep"))
    xr.testing.assert_identical(crspec.open(tmp_path / "table.h5"), crspec.table("turbulent_table"))
    xr.testing.assert_identical(pickle.loads((tmp_path / "cube.pickle").read_bytes()), run_serially(CONFIG, BOX, LINES))
