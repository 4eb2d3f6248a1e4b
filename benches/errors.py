"""The errors of κ and of the energies, against runs on finer grids. `CRSPEC` names the `crspec` that cargo built.

    python benches/errors.py table [NAME]...    the rows of docs/accuracy.md whose names begin so
    python benches/errors.py figure FILE.png    error against time, for both kinds of steps and for SciPy

The whole table takes about twenty minutes on two cores, and the figure two.
"""

import argparse
import os
import runpy
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Keys = list[str]

HOT = ["medium.temperature=1e7 K", "medium.ion_density=1e-3 cm^-3"]
STRONG = ["species.proton.energy_density=300 eV/cm^3 * (0.03 + exp(-(x / 15 pc)^2 / 2))"]

# A config, the keys of the medium, the cells of the reference, and for each row its name and its own keys.
CASES: list[tuple[str, Keys, int, dict[str, Keys]]] = [
    (
        "cloud",
        [],
        4096,
        {
            "cloud": [],
            "cloud, 1024 cells": ["grid.cells=1024"],
            "cloud, 2048 cells": ["grid.cells=2048"],
            "cloud, explicit at 0.1 c": ["time.light_speed=0.1 c"],
        },
    ),
    ("cloud", ["species.proton.bins=64"], 2048, {"cloud, 64 bins": []}),
    ("cloud", HOT, 4096, {"hot cloud": [], "hot cloud, 1024 cells": ["grid.cells=1024"]}),
    ("cloud", STRONG, 2048, {"strong cloud": []}),
    ("halo", [], 5120, {"halo": [], "halo, a quarter of the cells": ["grid.cells=320"]}),
    ("halo", ["grid.spacing=1"], 5120, {"halo, equal cells": []}),
    ("molecular_cloud", [], 1024, {"molecular_cloud": []}),
    ("pulsar", [], 1536, {"pulsar": []}),
    ("remnant", [], 9216, {"remnant": []}),
]


@dataclass
class Run:
    """Arrays run over snapshot, cell and bin. They hold all species, and leave out the start."""

    seconds: float
    steps: int
    widths: Array
    energy: Array
    kappa: Array


def run(config: str, keys: Keys, threads: int = 1) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        words = [os.environ["CRSPEC"], "run", config, "--quiet", "-o", folder, f"--threads={threads}"]
        start = time.perf_counter()
        subprocess.run([*words, *(f"--set={key}" for key in keys)], check=True)
        seconds = time.perf_counter() - start
        files = [h5py.File(path) for path in sorted(Path(folder).glob("snapshot_*.h5"))[1:]]
        energy, kappa = (
            np.array([np.hstack([species[name] for species in file["species"].values()]) for file in files])
            for name in ["energy_density", "kappa"]
        )
        return Run(seconds, int(files[-1].attrs["step"]), np.diff(files[0]["grid/edges"]), energy, kappa)


def reference(config: str, keys: Keys, cells: int) -> Run:
    return run(config, [*keys, f"grid.cells={cells}", "time.accuracy=2e-4"], os.cpu_count() or 1)


def errors(found: Run, finer: Run) -> tuple[float, float, float]:
    """The mean |Δ ln κ|, the share that is off by a fifth, and L1 in the worst bin, in percent, each at its worst."""

    def coarsened(values: Array) -> Array:
        sums = (values * finer.widths[:, None]).reshape(*found.kappa.shape[:2], -1, values.shape[2]).sum(axis=2)
        return np.asarray(sums / finer.widths.reshape(len(found.widths), -1).sum(axis=1)[:, None])

    deviation, expected = np.abs(np.log(found.kappa) - coarsened(np.log(finer.kappa))), coarsened(finer.energy)
    sizes = found.widths @ expected
    l1 = found.widths @ np.abs(found.energy - expected) / np.maximum(sizes, 1e-6 * sizes.max(axis=1, keepdims=True))
    mean, outliers = (100 * values.mean(axis=(1, 2)).max() for values in [deviation, deviation > np.log(1.2)])
    return mean, outliers, 100 * l1.max()


def table(names: list[str]) -> None:
    print("| run | cells | of the reference | steps | κ | off by a fifth | energies |\n|---|---|---|---|---|---|---|")
    for config, medium, cells, rows in CASES:
        chosen = [name for name in rows if name.startswith(tuple(names or [""]))]
        if not chosen:
            continue
        finer = reference(config, medium, cells)
        for name in chosen:
            found = run(config, medium + rows[name])
            shares = " | ".join(f"{error:.2f}%" for error in errors(found, finer))
            print(f"| {name} | {len(found.widths)} | {cells} | {found.steps} | {shares} |", flush=True)


def scipy_cloud(cells: int, bins: int) -> Run:
    tube = runpy.run_path(str(Path(__file__).parents[1] / "tests/reference/lines.py"))["cloud"](cells, bins)
    start = time.perf_counter()
    energy, kappa = tube.history(10)
    return Run(time.perf_counter() - start, 0, np.full(cells, tube.length / cells), energy, kappa)


def figure(path: str) -> None:
    """The cloud has 16 bins here, since SciPy's cost goes as their cube."""
    medium, grids = ["species.proton.bins=16"], [32, 64, 128, 256, 512, 1024]
    finer = reference("cloud", medium, 4096)
    curves = {
        name: [run("cloud", [*medium, f"time.light_speed={speed}", f"grid.cells={cells}"]) for cells in grids]
        for name, speed in [("implicit steps at c", "c"), ("explicit steps at 0.1 c", "0.1 c")]
    }
    curves["SciPy at c"] = [scipy_cloud(cells, 16) for cells in grids[:2]]
    _, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
    print("| solver | cells | seconds | κ |\n|---|---|---|---|")
    for name, runs in curves.items():
        points = [(found.seconds, errors(found, finer)[0]) for found in runs]
        (line,) = axes.loglog(*zip(*points, strict=True), "o-", label=name)
        for cells, point in zip(grids, points, strict=False):
            print(f"| {name} | {cells} | {point[0]:.2f} | {point[1]:.2f}% |")
            axes.annotate(str(cells), point, (4, 4), textcoords="offset points", size=8, color=line.get_color())
    axes.set(xlabel="seconds on one core", ylabel="mean |Δ ln κ| at the worst snapshot (%)")
    axes.set_title("cloud with 16 bins; the labels count the cells")
    axes.legend(loc="lower left")
    plt.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("table").add_argument("names", nargs="*")
    commands.add_parser("figure").add_argument("path")
    options = parser.parse_args()
    if options.command == "table":
        table(options.names)
    else:
        figure(options.path)


if __name__ == "__main__":
    main()
