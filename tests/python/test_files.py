"""Snapshots and tables as Python users read them: with h5py, and with units from astropy."""

import os
import subprocess
import tomllib
import zlib
from pathlib import Path

import astropy.constants as const
import astropy.units as u
import h5py
import numpy as np
import pytest
from scipy.special import erf


def run(folder, *arguments):
    command = [os.environ["CRSPEC"], "run", *arguments, "--set", "grid.cells=16", "--quiet", "-o", folder]
    subprocess.run(command, check=True)
    return sorted(folder.glob("snapshot_*.h5"))


def datasets(file):
    names = []
    file.visit(names.append)
    return [file[name] for name in names if isinstance(file[name], h5py.Dataset)]


def quantity(dataset):
    return dataset[:] * u.Unit(dataset.attrs["units"])


def checksum(group, crc=0):
    """The method that docs/files.md gives."""
    for name, value in sorted(group.attrs.items()):
        if name != "checksum":
            crc = zlib.crc32(name.encode() + (value.encode() if isinstance(value, str) else value.tobytes()), crc)
    for _, item in sorted(group.items()):
        if isinstance(item, h5py.Dataset):
            values = item[()].tobytes() if item.dtype.kind == "f" else b"".join(np.atleast_1d(item[()]))
            crc = zlib.crc32(item.attrs["units"].encode() + values, crc)
    for _, item in sorted(group.items()):
        if isinstance(item, h5py.Group):
            crc = checksum(item, crc)
    return crc


@pytest.mark.parametrize("config", ["cloud", "diffusion", "remnant", "tp_A_c100", "wind"])
def test_every_dataset_has_units_and_the_checksum_holds(tmp_path, config):
    with h5py.File(run(tmp_path, config)[-1]) as file:
        units = [u.Unit(dataset.attrs["units"]) for dataset in datasets(file)]
        assert len(units) > 10
        assert all(unit == u.one for unit in units) == (config == "tp_A_c100")
        assert file.attrs["format_version"] == 1
        assert isinstance(file.attrs["crspec_version"], str)
        assert tomllib.loads(file["config"].asstr()[()])["grid"]["cells"] == 16
        assert file["ledger"].attrs["relative_error"] < 1e-10
        assert file["restart"].attrs["checksum"] == checksum(file)


def test_the_units_convert_to_what_the_config_says(tmp_path):
    with h5py.File(run(tmp_path, "cloud")[0]) as file:
        protons = file["species/proton"]
        x = quantity(file["grid/x"]).to_value(u.pc)
        np.testing.assert_allclose(x, (np.arange(16) + 0.5) * 100 / 16, rtol=1e-9)
        energy = quantity(protons["energy_density"]).sum(axis=1).to_value(u.eV / u.cm**3)
        means = np.diff(erf(np.linspace(0, 100, 17) / (15 * 2**0.5))) * 15 * (np.pi / 2) ** 0.5 * 16 / 100
        np.testing.assert_allclose(energy, 30 * (0.03 + means), rtol=1e-4)
        momentum = (quantity(protons["momentum_edges"]) * const.c).to_value(u.GeV)
        np.testing.assert_allclose(momentum, np.geomspace(0.1, 1000, 33), rtol=1e-9)

        # The shortest closed wave bin starts at the wave number that resonates with the first momentum bin.
        wave_number = (5 * u.uG / quantity(file["waves/rigidity_edges"])[1]).to(1 / u.m)
        expected = (const.e.si * 5e-10 * u.T / quantity(protons["momentum"])[0]).to(1 / u.m)
        np.testing.assert_allclose(wave_number, expected, rtol=1e-9)
        assert quantity(protons["flux"]).unit.is_equivalent(u.W / u.m**2)
        assert quantity(protons["kappa"]).unit.is_equivalent(u.pc**2 / u.yr)
        assert file["waves/forward"].shape == protons["streaming_speed"].shape == (16, 32)


def test_the_kept_file_of_version_1_reads():
    with h5py.File(Path(__file__).parents[1] / "data" / "snapshot_v1.h5") as file:
        assert file["restart"].attrs["checksum"] == checksum(file)


@pytest.mark.parametrize("name", ["tables/hot_ionised.h5", "tests/data/table_v1.h5"])
def test_tables_have_units_axes_and_a_checksum(name):
    with h5py.File(Path(__file__).parents[2] / name) as file:
        assert len([u.Unit(dataset.attrs["units"]) for dataset in datasets(file)]) > 10
        shape = tuple(len(file["axes"][key]) for key in file["axes"].attrs["order"].split())
        kappa = quantity(file["species/proton/kappa"])
        assert kappa.shape[:-1] == shape
        assert kappa.unit.is_equivalent(u.pc**2 / u.yr)
        assert (np.isfinite(kappa).all(axis=-1) == (file["converged"][:] == 1)).all()
        assert file["axes"].attrs["checksum"] == checksum(file)
