"""The C and Fortran interfaces, with the libraries of `cargo build --release`, which lie beside `CRSPEC`."""

import os
import re
import runpy
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

import crspec

ROOT = Path(__file__).parents[2]
RELEASE = Path(os.environ["CRSPEC"]).parent
EV = 1.602176634e-12
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZERS = ["-std=c11", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", *WARNINGS]


def output(*words):
    """A program must succeed in silence."""
    done = subprocess.run(list(map(str, words)), cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d\.\d+[eE][-+]?\d+", text)]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The examples by CMake, and the rest by pkg-config."""
    folder = tmp_path_factory.mktemp("hosts")
    output("cmake", "-S", "examples", "-B", folder, f"-DCRSPEC_LIBRARY_DIR={RELEASE}", "-DCMAKE_BUILD_TYPE=Release")
    output("cmake", "--build", folder)
    flags = shlex.split(
        output("pkg-config", f"--define-variable=libdir={RELEASE}", "--cflags", "--libs", "c/crspec.pc")
    )
    output("cc", *SANITIZERS, "examples/host.c", *flags, "-lm", "-o", folder / "checked_host")
    output("cc", *SANITIZERS, "-fopenmp", "tests/hosts/interface.c", *flags, "-lm", "-o", folder / "from_c")
    sources = ["include/crspec.f90", "tests/hosts/interface.f90"]
    output("gfortran", "-std=f2018", "-Wall", "-Werror", "-J", folder, *sources, *flags, "-o", folder / "from_fortran")
    return folder


def test_four_languages_give_the_same_bits_and_bad_input_is_refused(built, capsys):
    runpy.run_path(ROOT / "examples/coupling.py")
    rust, c = numbers(output(RELEASE / "examples/coupling")), numbers(output(built / "from_c"))
    assert len(rust) == 24
    assert rust == c[:24] == numbers(output(built / "coupling")) == numbers(capsys.readouterr().out)
    assert c[24:] == numbers(output(built / "from_fortran"))

    place = {"species.proton.energy_density": ["2e-12 erg/cm^3"], "table.gradient_length": ["2e21 cm"]}
    direct = crspec.table("table_hot_ionised", set={"table.axes": place}).squeeze()
    for found, name in zip(c[24:], ["proton_kappa", "proton_streaming_speed"], strict=True):
        expected = np.exp(np.interp(np.log(5e-13), np.log(direct["proton_momentum"]), np.log(direct[name])))
        assert found == pytest.approx(expected, rel=0.02)


def test_the_fortran_module_has_every_name_and_number_of_the_header():
    header, module = ((ROOT / "include" / name).read_text().lower() for name in ["crspec.h", "crspec.f90"])
    for name, value in re.findall(r"#define (\w+) (\d+)", header):
        assert f"{name} = {value}\n" in module
    for name in re.findall(r"^crspec_status (\w+)", header, re.MULTILINE):
        assert f"function {name}(" in module
    for name, body in re.findall(r"struct (\w+) \{(.*?)\}", re.sub("//.*", "", header), re.DOTALL):
        lines = module.split(f"type, bind(c) :: {name}\n")[1].split("end type")[0]
        assert re.findall(r"(\w+)(?:\[\w+\])?;", body) == re.findall(r"(?:::|,) (\w+)", lines)


def errors(program, degrees, cells, settings, reference):
    """Of each cell and bin, against the mean of the reference over that cell."""
    lines = "\n".join(f"{key}={value}" for key, value in settings.items())
    found = np.loadtxt(output(program, degrees, cells, lines).splitlines())[:, 1:]
    expected = reference["proton_energy_density"].values[-1].reshape(len(found), -1, found.shape[1]).mean(axis=1)
    return np.abs(found * EV / expected - 1)


def test_along_its_grid_the_host_gives_the_cloud(built):
    """On the same cells, and with the sharp resonance, for which a run has no shorter waves than a host."""
    settings = {"waves.resonance": "sharp", "time.light_speed": "0.1 c"}
    assert errors(built / "host", 0, 1024, settings, crspec.run("cloud", set=settings)).max() < 0.02


def test_in_an_oblique_field_the_error_of_the_host_falls_with_its_cells(built):
    settings = {"species.proton.bins": 8, "time.light_speed": "0.03 c", "time.snapshots": 1}
    reference = crspec.run("cloud", set=settings)
    runs = [("checked_host", 16), ("checked_host", 32), ("host", 64)]
    coarse, middle, fine = (errors(built / name, 30, cells, settings, reference) for name, cells in runs)
    for measure in (np.mean, np.max):
        assert measure(coarse) > 2 * measure(middle) > 4 * measure(fine)
    assert fine.mean() < 0.02
