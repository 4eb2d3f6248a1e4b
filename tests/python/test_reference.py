"""The SciPy solution under tests/reference, on coarse grids, against the engine on the same grids."""

import os
import runpy
import subprocess
from pathlib import Path

import h5py
import numpy as np

LINES = runpy.run_path(Path(__file__).parents[1] / "reference" / "lines.py")


def engine(folder, config, species, *keys):
    overrides = [word for key in ("time.snapshots=1", *keys) for word in ("--set", key)]
    subprocess.run([os.environ["CRSPEC"], "run", config, "-q", "-o", folder, *overrides], check=True)
    with h5py.File(folder / "snapshot_0001.h5") as snapshot:
        return snapshot[f"species/{species}/energy_density"][:]


def l1(found, expected):
    return np.abs(found - expected).sum(axis=0) / expected.sum(axis=0)


def test_a_grey_model(tmp_path):
    found = engine(tmp_path, "tp_A_c100_hd", "grey", "grid.cells=256")[128:]
    assert l1(found, LINES["grey"]("tp_A_c100_hd", 128).solve()) < 0.003


def test_the_cloud(tmp_path):
    energy, kappa = (values[0] for values in LINES["cloud"](32, 16).history(1))
    for stepping in ("explicit", "implicit"):
        keys = ["grid.cells=32", "species.proton.bins=16", f"time.stepping={stepping}"]
        errors = l1(engine(tmp_path / stepping, "cloud", "proton", *keys), energy)
        with h5py.File(tmp_path / stepping / "snapshot_0001.h5") as snapshot:
            of_kappa = np.abs(np.log(snapshot["species/proton/kappa"][:] / kappa))
        print(errors, np.median(of_kappa))
        assert errors[1:-1].max() < 0.01 and errors.max() < 0.03 and np.median(of_kappa) < 0.05
