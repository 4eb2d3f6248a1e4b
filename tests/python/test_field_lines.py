"""Transport along the lines of a box, against known answers."""

from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pytest
from scipy.special import erf

import crspec

PC, EV, KYR = u.pc.to("cm"), u.eV.to("erg"), u.kyr.to("s")
# Nearly every box here is too small to be sampled well. The tests of the reports ask for their warnings.
pytestmark = pytest.mark.filterwarnings("ignore::crspec.CrspecWarning")


def centres(cells, half=1.0):
    return half * ((np.arange(cells) + 0.5) * 2 / cells - 1)


def box_of(field, cells, half=(1, 1, 1), **arguments):
    """In parsecs and microgauss."""
    axes = [*map(centres, cells, half)]
    parts = field(*np.meshgrid(*axes, indexing="ij"))
    arguments = {"ion_density": "1 cm^-3"} | arguments
    return crspec.Box(*(axis * u.pc for axis in axes), magnetic_field=[part * u.uG for part in parts], **arguments)


def diffusion(energy, spread=0.1, **grid):
    """In the time of the run, √(2κt) is `spread` parsecs."""
    return {
        "grid": {"boundaries": "reflect"} | grid,
        "time": {"end": "100 kyr"},
        "medium": {"background_kappa": f"({spread} pc)^2 / 200 kyr"},
        "species": {"grey": {"energy_density": f"1 eV/cm^3 * ({energy})"}},
    }


def run(config, box, seeds, **arguments):
    with ThreadPoolExecutor(1) as serial:
        return crspec.field_lines(config, box, seeds, executor=serial, **arguments)


def energy(cube):
    return cube["grey_energy_density"].values[..., 0] / EV


def on_grid(cube, name="grey_energy_density"):
    volumes = cube["x_width"] * cube["y_width"] * cube["z_width"]
    return (cube[name] * volumes).sum([dim for dim in cube[name].dims if dim != "time"], skipna=False).values


def turbulent(x, y, z):
    """Free of divergence, with chaotic lines and a strength that varies severalfold."""
    x, y, z = np.pi * x, np.pi * y, np.pi * z
    return 1.5 + np.sin(z) + 0.7 * np.cos(y), 0.8 * np.sin(x) + np.cos(z), 0.7 * np.sin(y) + 0.8 * np.cos(x)


def test_a_patch_spreads_around_its_ring_and_nowhere_else():
    radius, cells = "sqrt(X^2 + Y^2)", 64
    patch = f"step({radius} - 0.5 pc) * step(0.7 pc - {radius}) * step(X - cos(pi / 12) * {radius})"
    box = box_of(lambda x, y, z: (-y / np.hypot(x, y), x / np.hypot(x, y), 0), (cells, cells, 1))
    cube = run(diffusion(f"10 + 2 * {patch}", 0.3, cells=256), box, 200)
    assert cube["grey_energy_density"].dims == ("time", "x", "y", "z", "grey_momentum")
    # The mean over 16 × 16 points in each cell.
    x, y = np.meshgrid(centres(16 * cells), centres(16 * cells), indexing="ij")
    r, angles = np.hypot(x, y), np.arctan2(y, x) + 2 * np.pi * np.array([-1, 0, 1])[:, None, None]
    exact = (erf((angles + np.pi / 12) * r / 0.3 / 2**0.5) - erf((angles - np.pi / 12) * r / 0.3 / 2**0.5)).sum(0)
    exact = np.where((r > 0.5) & (r < 0.7), exact, 0).reshape(cells, 16, cells, 16).mean((1, 3))
    assert np.abs(energy(cube)[-1, ..., 0] - 10 - exact).sum() < 0.02 * exact.sum()
    x, y, half = *np.abs(np.meshgrid(centres(cells), centres(cells))), 1 / cells
    is_outside = (np.hypot(x + half, y + half) < 0.5) | (np.hypot(x - half, y - half) > 0.7)
    assert np.abs(energy(cube)[:, is_outside] - 10).max() < 1e-10
    np.testing.assert_allclose(on_grid(cube), cube["ledger_cosmic_rays"], rtol=1e-10)

    radii = np.hypot(*cube["line_seed"].values.T[:2]) / PC
    circles = (radii > 0.2) & (radii < 0.97)
    assert (cube["line_end"][circles] == "closed").all() and (cube["line_end"][radii > 1.001] == "open").all()
    np.testing.assert_allclose(cube["line_length"][circles] / PC, 2 * np.pi * radii[circles], rtol=1e-3)
    # Each circle crosses the half-plane φ = 0 once, through which 1 µG passes.
    # The cells beside it have By = x/√(x² + half²), whose integral falls short by `half`.
    assert cube["line_flux"][radii < 0.6].sum() == pytest.approx(1e-6 * (0.6 - half) * PC * 2 * half * PC, rel=0.01)


def test_an_oblique_uniform_field_gives_the_run_in_one_dimension():
    """Protons and their waves, in a slab across the field. The lines through the middle end far from it."""
    b, shape = np.array([6, 2, 3]) / 7, "3 eV/cm^3 * (0.1 + exp(-({} / 10 pc)^2 / 2))"
    keys = {"species.proton.bins": 4, "species.proton.momentum": ["1 GeV/c", "10 GeV/c"], "grid.cells": 192}
    keys |= {"time.end": "5 kyr", "time.snapshots": 1, "medium.background_kappa": "3e27 cm^2/s"}
    energy_key = "species.proton.energy_density"
    line = crspec.run("cloud", keys | {"grid.x": ["-60 pc", "60 pc"], "grid.cells": 384, energy_key: shape.format("x")})
    box = box_of(lambda x, y, z: 5 * b, (50, 36, 44), (50, 36, 44), ion_density="0.01 cm^-3")
    across = np.array([[-2, -3, 6], [3, -6, -2]]) / 7
    cube = run("cloud", box, 30, set=keys | {energy_key: shape.format("(6 X + 2 Y + 3 Z) / 7")})
    points = np.stack(np.meshgrid(cube["x"], cube["y"], cube["z"], indexing="ij"), axis=-1)
    middle = (np.abs(points @ across.T) < 6 * PC).all(-1) & (np.abs(points @ b) < 40 * PC)
    expected = line["proton_energy_density"].interp(x=points[middle] @ b).values
    assert (expected[-1] / expected[0]).min() < 0.9
    np.testing.assert_allclose(cube["proton_energy_density"].values[:, middle], expected, rtol=0.01)
    assert (cube["line_start"] == "open").all() and cube.attrs["lines_open"] == cube.sizes["line"]
    np.testing.assert_allclose(on_grid(cube, "proton_energy_density"), cube["ledger_cosmic_rays"], rtol=1e-10)
    # The tubes fill the box.
    assert (cube["line_flux"] / 5e-6 * cube["line_length"]).sum() == pytest.approx(8 * 50 * 36 * 44 * PC**3, rel=1e-9)


def test_in_a_chaotic_field_a_uniform_background_stays_so_and_energy_is_conserved():
    box = box_of(turbulent, (16, 14, 12), periodic=True)
    cube = run(diffusion("3"), box, 10)
    assert cube.attrs["lines_cut"] > 5 and 0 < cube.attrs["cells_unmet"] == (cube["lines_in_cell"] == 0).mean()
    np.testing.assert_allclose(energy(cube), 3, rtol=1e-10)

    # The source lies across the walls. ∫(1 + cos πX)(1 + cos πY) dV is the volume, 8 pc³.
    source = {"species.grey.injection.power": "1e-2 eV/cm^3/kyr * (1 - cos(pi X / pc)) * (1 - cos(pi Y / pc))"}
    cube = run(diffusion("0"), box, 40, set=source)
    np.testing.assert_allclose(on_grid(cube), cube["ledger_in_cosmic_ray_injection"], rtol=1e-10)
    assert on_grid(cube)[-1] == pytest.approx(8 * EV * PC**3, rel=0.05)
    assert energy(cube)[-1, 0, 0].mean() == pytest.approx(4, rel=0.15) and energy(cube)[-1, 7:9, 6:8].max() < 0.2


def test_lines_crowd_into_a_compact_source_and_take_up_its_energy():
    box, source = box_of(turbulent, (40, 40, 40)), "exp(-((X - 0.2 pc)^2 + Y^2 + Z^2) / (0.08 pc)^2 / 2)"
    config, exact = diffusion(f"0.01 + {source}", 0.2), (2 * np.pi) ** 1.5 * 0.08**3
    cube = run(config, box, 80)
    assert cube.attrs["lines_focused"] > 50
    np.testing.assert_allclose(on_grid(cube), cube["ledger_cosmic_rays"], rtol=1e-10)
    np.testing.assert_allclose(on_grid(cube) / EV / PC**3 - 0.08, exact, rtol=0.05)
    assert np.median(energy(cube)) == pytest.approx(0.01, rel=1e-6)
    with pytest.warns(crspec.CrspecWarning, match="lines carry all the energy above the background"):
        assert run(config, box, 20, focus=None).attrs["lines_focused"] == 0
    cube = run(diffusion("1"), box, 16, focus=source)
    assert cube.attrs["lines_focused"] >= 10 and np.allclose(energy(cube), 1, rtol=1e-10)


def test_a_tube_that_is_wider_than_a_cell_is_spread_over_its_width():
    """Six lines share this band of 20 cells. On their own cells alone, each would put more than three."""
    band = "step(0.1 pc - abs(Y))"
    cube = run(diffusion(band), box_of(lambda x, y, z: (1, 0, 0), (16, 200, 1)), 8, focus=band)
    found = energy(cube)[-1].mean((0, 2))
    assert cube.attrs["lines_focused"] >= 6 and (cube["lines_in_cell"] > 0).sum() <= 8 * 16
    assert found.sum() == pytest.approx(20, rel=0.1) and (found > 0).sum() > 12 and found.max() < 3


def test_a_tube_has_the_field_and_the_gas_of_its_line(tmp_path):
    """On the axis of a widening field, in uneven cells. Both are linear there, and so are interpolated exactly."""
    x, y = np.geomspace(1, 3, 24), centres(4, 0.2)
    X, Y, _ = np.meshgrid(x, y, 0, indexing="ij")
    field, density = [(4 - X) * u.uG, Y * u.uG, 0], (1 + X) / u.cm**3
    box = crspec.Box(x * u.pc, y * u.pc, 0 * u.pc, magnetic_field=field, ion_density=density, temperature="1e4 K")
    config = diffusion("X / pc") | {"grid": {"boundaries": ["fixed", "escape"]}}
    config["species"]["grey"]["left"] = {"energy_density": "7 eV/cm^3"}
    cube = run(config, box, [[2, 0, 0]] * u.pc, out=tmp_path, variables=["grey_kappa"])
    tube = crspec.run(tmp_path / "line_000000.toml").isel(time=0, x=slice(1, -1))
    along = 2 + tube["x"].values / PC
    np.testing.assert_allclose(tube["grey_energy_density"][:, 0] / EV, along, rtol=1e-9)
    np.testing.assert_allclose(tube["medium_magnetic_field"], 1e-6 * (4 - along), rtol=1e-3)
    np.testing.assert_allclose(tube["medium_ion_density"], 1 + along, rtol=1e-3)
    assert cube["ledger_out_cosmic_rays_left"][-1] < 0 < cube["ledger_out_cosmic_rays_right"][-1]
    np.testing.assert_allclose(cube["grey_kappa"], (0.1 * PC) ** 2 / (200 * KYR), rtol=1e-9)
    np.testing.assert_allclose(cube["medium_hydrogen_density"], 1 + X, rtol=1e-12)


def test_a_value_may_be_an_array_like_the_box_and_x_draws_a_warning():
    box, values = box_of(lambda x, y, z: (0, 1, 0), (2, 8, 1)), np.outer([1, 3], 2 + centres(8))[..., None]
    cube = run(
        diffusion("0"),
        box,
        [[-0.5, 0, 0], [0.5, 0, 0]] * u.pc,
        set={"species.grey.energy_density": values * u.eV / u.cm**3},
    )
    # Cells hold the means of the interpolated values, which are level beyond the outer centres.
    values[:, [0, -1], 0] += np.outer([1, 3], [1, -1]) / 32
    np.testing.assert_allclose(energy(cube)[0], values, rtol=1e-9)
    with pytest.warns(crspec.CrspecWarning, match="`species.grey.energy_density` depends on x"):
        run(diffusion("exp(-(2x / pc)^2)"), box, 1)


def test_lines_end_at_a_null_and_keep_their_energy():
    box = box_of(lambda x, y, z: (x, -y, 0), (16, 16, 1))
    with pytest.warns(crspec.CrspecWarning, match="2 of 3 lines end at a null"):
        cube = run(diffusion("2 + X / pc"), box, [[0.5, 0, 0], [0, 0.5, 0], [0.5, 0.5, 0]] * u.pc)
    assert cube["line_start"].values.tolist() == ["null", "open", "open"]
    assert cube["line_end"].values.tolist() == ["open", "null", "open"]
    np.testing.assert_allclose(cube["line_length"][:2], PC, rtol=1e-3)
    np.testing.assert_allclose(on_grid(cube), cube["ledger_cosmic_rays"][0], rtol=1e-10)


def test_cells_without_a_field_are_empty_and_reported():
    box = box_of(lambda x, y, z: (1.0 * (y > 0), 0, 0), (8, 8, 1))
    with pytest.warns(crspec.CrspecWarning, match="37.5% of the cells have no magnetic field"):
        found = energy(run(diffusion("1"), box, 8))
    assert not found[:, :, :3].any() and np.allclose(found[:, :, 3:], 1, rtol=1e-10)


@pytest.mark.parametrize(("field", "length"), [((1, 0, 0), 2), ((1, 1, 0), 2 * 2**0.5), ((0, 1, 1), 2 * 2**0.5)])
def test_a_line_closes_through_periodic_walls_in_code_units(field, length):
    """Nothing varies along z."""
    a, b, _ = field
    config = {
        "code_units": {},
        "grid": {"cells": 256},
        "time": {"end": 0.05, "light_speed": 1e3, "stepping": "implicit"},
    }
    config |= {
        "medium": {"background_kappa": 1},
        "species": {"grey": {"energy_density": f"2 + sin(pi ({a} X + {b} Y))"}},
    }
    cube = run(config, crspec.Box(centres(32), centres(32), 0, magnetic_field=field, periodic=True), 4)
    assert cube.attrs["lines_closed"] == 4 and np.allclose(cube["line_length"], length, rtol=1e-9)
    rate = (np.pi * (a * a + b * b) / np.linalg.norm(field)) ** 2
    exact = 2 + np.sin(np.pi * (a * cube["x"] + b * cube["y"])) * np.exp(-rate * cube["time"])
    assert abs(cube["grey_energy_density"] - exact).max() < 0.01


def test_cosmic_rays_that_reach_a_cut_end_are_reported():
    box, config = box_of(lambda x, y, z: (1, 0, 0), (32, 1, 1)), diffusion("exp(-(X / 0.1 pc)^2)", 0.2)
    with pytest.warns(crspec.CrspecWarning) as caught:
        run(config, box, [[0, 0, 0]] * u.pc, length="0.5 pc")
        run(config, box, [[0, 0, 0]] * u.pc, length="1.9 pc")
    assert sum("reached a cut end of 1 of 1" in str(warning.message) for warning in caught) == 1


def test_a_steady_state_between_two_walls_is_a_parabola():
    config = diffusion("0", boundaries="fixed", cells=64) | {"time": {"end": "steady"}}
    config["species"]["grey"]["injection"] = {"power": "1e-6 eV/cm^3/kyr"}
    cube = run(config, box_of(lambda x, y, z: (1, 0, 0), (16, 2, 2)), 4)
    exact = 1e-6 / (2 * 0.01 / 200) * (1 - centres(16) ** 2 - 0.125**2 / 12)
    np.testing.assert_allclose(energy(cube)[-1, :, 1, 0], exact, rtol=0.005)


def test_a_failed_line_is_reported_and_its_cells_are_not_a_number():
    box, seeds = box_of(lambda x, y, z: (1, 0, 0), (4, 2, 1)), [[0, 0.5, 0], [0, -0.5, 0]] * u.pc
    with pytest.warns(crspec.CrspecWarning, match="(?s)1 of 2 lines failed.*line 1: .*must not be negative"):
        cube = run(diffusion("Y / pc"), box, seeds)
    assert np.isnan(energy(cube)[:, :, 0]).all() and np.allclose(energy(cube)[:, :, 1], 0.5)
    assert [bool(error) for error in cube["line_error"].values] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seeds": 0}, "count from 1"),
        ({"seeds": 2.5}, "count from 1"),
        ({"seeds": [[3, 0, 0]] * u.pc}, "outside the box"),
        ({"seeds": [[0, 0, 0]] * u.pc}, "at a null"),
        ({"length": 3}, "with its unit"),
        ({"length": "1 kpc"}, "100 diagonals"),
        ({"focus": "X"}, "never negative"),
        ({"focus": "R"}, "formula in X, Y and Z"),
        ({"variables": ["waves_forward"]}, "gives only grey_energy_density"),
        ({"set": {"medium.ion_density": "2 cm^-3"}}, "the box holds it"),
        ({"set": {"medium.temperature": np.ones((2, 2, 2)) * u.K}}, "but the box has"),
        ({"set": {"species.grey.energy_density": np.ones((4, 4, 1))}}, "has no unit"),
        ({"set": {"gas": {}}}, "frozen"),
        ({"set": {"time.steady": 0.1}}, "its own time"),
        ({"set": {"code_units": {}}}, "pure numbers"),
        ({"set": {"time.end": "X / c"}}, "cannot depend on `X`"),
        ({"set": {"species.grey.energy_densty": 1}}, "energy_density"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    box = box_of(lambda x, y, z: (x, -y, 0), (4, 4, 1))
    with pytest.raises(crspec.InputError, match=cause):
        run(diffusion("1"), box, **{"seeds": 2, "out": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()


def test_a_run_knows_its_place_in_space_only_from_a_path():
    config = diffusion("1 + (X + 2 Y) / pc", x=["0 pc", "1 pc"], cells=4)
    config["medium"]["phase"] = "hot_ionised"
    start = crspec.Simulation(config, {"grid.path": ["0.6 x", "0.8 x", 0]}).state()
    np.testing.assert_allclose(start["grey_energy_density"][:, 0] / EV, 1 + 2.2 * start["x"] / PC)
    with pytest.raises(crspec.InputError, match="`X` needs `grid.path` or `crspec.field_lines`"):
        crspec.run(config)
