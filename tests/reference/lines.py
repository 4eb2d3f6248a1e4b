"""The equations of docs/model.md, solved by the method of lines with SciPy. It shares no code with crspec.

    python lines.py cloud [--cells 64] [--bins 16]
    python lines.py tp_A_c100 [--cells 128]

prints the model's columns of cloud.csv or grey.csv, and says on standard error how far they are from that table.

The tube is uniform, with a mirror at x = 0. Energies live in cells, and fluxes and waves on faces. There are no
limiters, and the time step is left to LSODA. The waves are solved as logarithms, since they span ten decades.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import constants
from scipy.integrate import quad, solve_ivp

Array = NDArray[np.float64]

LIGHT = 100 * constants.c
CHARGE = 10 * constants.c * constants.e
EV = 1e7 * constants.eV
PROTON = 1e3 * constants.m_p
PARSEC = 100 * constants.parsec
YEAR = constants.Julian_year
DIRECTIONS = np.array([1.0, -1.0])[:, None, None]

# The initial condition, c_red, chi, alpha, the wave injection, and the end time.
GREY_MODELS = {
    "tp_A_c100": ("A", 100, 5e7, 5e10, 1e-8, 0.06),
    "tp_A_c10": ("A", 10, 5e7, 5e10, 1e-8, 0.06),
    "tp_B_c100": ("B", 100, 5e7, 5e10, 1e-8, 0.04),
    "tp_C_c100": ("C", 100, 5e7, 5e10, 1e-8, 0.06),
    "tp_C_c10": ("C", 10, 5e7, 5e10, 1e-8, 0.06),
    "tp_A_c100_ld": ("A", 100, 1e6, 1e11, 5e-6, 0.04),
    "tp_A_c100_id": ("A", 100, 1e6, 5e11, 5e-6, 0.04),
    "tp_A_c100_hd": ("A", 100, 1e6, 1e12, 5e-6, 0.04),
}


@dataclass
class Tube:
    """A problem. Arrays run over [direction,] place and bin."""

    length: float
    end: float
    alfven_speed: float
    speed: Array  # min(v, c_red)
    eta: Array  # pressure over energy density
    resistance: Array  # nu_i / v_i^2 = sum over j of resistance[i, j] w_j
    landau: Array  # Gamma_j = sum over l of landau[j, l] w_l
    background: Array  # 1 / 3 kappa_0
    injection: Array
    to_edges: Array  # U at a bin's lower and upper edge over its energy, if f ~ p^-4; zero for a grey bin
    kinetic: Array  # T at the centres of the bins, in any unit
    width: float  # of a bin, in ln p
    energy: Array
    flux: Array
    waves: Array
    open_end: bool  # whether the right end lets cosmic rays out, or is a mirror too
    shown: int  # the cells that are reported

    def rates(self, energy: Array, flux: Array, waves: Array) -> tuple[Array, Array, Array]:
        """The time derivatives of e, F and ln w."""
        spacing, v_a = self.length / len(energy), self.alfven_speed
        padded = np.vstack([energy[:1], energy, energy[-1:]])
        on_faces = np.maximum((padded[1:] + padded[:-1]) / 2, 1e-300)

        # U at an inner momentum edge is that of a power law through its neighbours. Above the top it is zero.
        lower, upper = on_faces * self.to_edges[0], on_faces * self.to_edges[1]
        half = (np.log(upper[:, :-1]) - np.log(lower[:, 1:])) / 2 + 1e-9
        inner = np.sqrt(upper[:, :-1]) * np.sqrt(lower[:, 1:]) * half / np.sinh(half)
        below = (1 + 1 / half - 1 / np.tanh(half)) / 2  # d ln inner / d ln e of the lower one
        enthalpy = (1 + self.eta) * on_faces - np.diff(np.hstack([lower[:, :1], inner, 0 * upper[:, -1:]])) / 3

        slip = flux - DIRECTIONS * v_a * enthalpy
        resistance = waves @ self.resistance.T
        drag = resistance * slip  # g_s / 3 eta
        acceleration = -np.diff(padded, axis=0) / (3 * spacing) - drag.sum(axis=0) - self.background * flux
        acceleration[[0, -1]] = 0

        # Momentum diffusion moves particles through the inner edges, of which a grey bin has none.
        scattering = resistance.sum(axis=0)
        diffusion = (
            v_a**2 * (self.background * scattering + 4 * resistance.prod(axis=0)) / (self.background + scattering)
        )
        diffusion *= len(self.kinetic) > 1
        push = (4 * inner - (lower[:, 1:] - upper[:, :-1]) / self.width) / 3
        rising = (diffusion[:, 1:] + diffusion[:, :-1]) / 2 * push / np.sqrt(self.kinetic[1:] * self.kinetic[:-1])

        # The rest of what the waves take crosses the edges by the chain rule of the mean.
        exchange = v_a * (drag[0] - drag[1]) + diffusion * enthalpy
        share = exchange / on_faces
        crossing = np.hstack(
            [(share * lower)[:, :1], inner * (below * share[:, :-1] + (1 - below) * share[:, 1:]), 0 * share[:, -1:]]
        )
        source = np.diff(crossing) - 3 * self.eta * exchange - self.kinetic * np.diff(rising, prepend=0, append=0)

        # The lowest edge is closed, so the scatterers of that bin pay only for what rises from it.
        if len(self.kinetic) > 1:
            step = (self.kinetic[1] - self.kinetic[0]) / np.sqrt(self.kinetic[1] * self.kinetic[0])
            unpaid = np.maximum(enthalpy[:, 0] - push[:, 0] * step / (3 * self.eta[0]), 0)
            opposing = (self.background[0] + 2 * resistance[::-1, :, 0]) / (self.background[0] + scattering[:, 0])
            slip[:, :, 0] += DIRECTIONS[:, 0] * v_a * opposing * unpaid
        growth = (DIRECTIONS * v_a * 3 * self.eta * slip) @ self.resistance - waves @ self.landau.T
        entering = waves[1, -1:] if self.open_end else waves[0, -2:-1]
        upwind = np.stack([np.vstack([waves[1, 1:2], waves[0, :-1]]), np.vstack([waves[1, 1:], entering])])
        return (
            (source[1:] + source[:-1]) / 2 - np.diff(flux, axis=0) / spacing,
            self.speed**2 * acceleration,
            growth + (self.injection + v_a * (upwind - waves) / spacing) / waves,
        )

    def solve(self) -> Array:
        """The energy densities at the end."""
        return np.asarray(self.history(1)[0][-1])

    def history(self, snapshots: int, tolerance: float = 1e-4) -> tuple[Array, Array]:
        """The energy densities and kappa after equal intervals, over snapshot, cell and bin."""
        faces, bins = self.flux.shape
        unit = self.energy.max(axis=0)

        # All unknowns of one place lie together, so that the Jacobian is a band.
        def pack(energy: Array, flux: Array, log_waves: Array) -> Array:
            cells = np.vstack([energy / unit, np.zeros(bins)])
            return np.hstack([log_waves[0], log_waves[1], flux / (self.alfven_speed * unit), cells]).ravel()

        def derivative(_: float, packed: Array) -> Array:
            forward, backward, flux, energy = np.hsplit(packed.reshape(faces, -1), 4)
            waves = np.exp(np.minimum(np.stack([forward, backward]), 0))
            rates = self.rates(energy[:-1] * unit, flux * self.alfven_speed * unit, waves)
            if self.open_end:  # The incoming characteristic keeps its value.
                rates[1][-1] = self.speed / np.sqrt(3) * rates[0][-1]
            return self.end * pack(*rates)

        start = pack(self.energy, self.flux, np.log(self.waves))
        absolute = tolerance * np.tile(np.repeat([10, 10, 1, 0.01], bins), faces)
        band, times = min(4 * bins + 2, len(start) - 1), np.linspace(0, 1, snapshots + 1)[1:]
        result = solve_ivp(
            derivative, (0, 1), start, "LSODA", t_eval=times, rtol=tolerance, atol=absolute, lband=band, uband=band
        )
        if not result.success:
            raise RuntimeError(result.message)
        forward, backward, _, energy = np.split(result.y.T.reshape(snapshots, faces, -1), 4, axis=2)
        resistance = (np.exp(forward) + np.exp(backward)) @ self.resistance.T
        kappa = 1 / 3 / ((resistance[:, 1:] + resistance[:, :-1]) / 2 + self.background)
        return energy[:, : self.shown] * unit, kappa[:, : self.shown]


def grey(name: str, cells: int) -> Tube:
    """The right half of one of the models of Thomas & Pfrommer (2019). It is solved on a tube twice as long."""
    kind, light_speed, chi, alpha, injection, end = GREY_MODELS[name]
    length, floor = (8.0, 10.0) if kind == "B" else (2.0, 0.0)
    faces = np.linspace(0, length, 2 * cells + 1)[:, None]

    def bump(x: Array) -> Array:
        return np.heaviside(0.25 - x, 0.5) if kind == "C" else np.exp(-40 * x**2)

    return Tube(
        length=length,
        end=end,
        alfven_speed=1.0,
        speed=np.full(1, light_speed),
        eta=np.full(1, 1 / 3),
        resistance=np.full((1, 1), chi),
        landau=np.full((1, 1), alpha),
        background=np.zeros(1),
        injection=np.full(1, injection),
        to_edges=np.zeros((2, 1)),
        kinetic=np.ones(1),
        width=1.0,
        energy=floor + bump((faces[1:] + faces[:-1]) / 2),
        flux=4 / 3 * np.sign(faces) * bump(faces) * (floor + bump(faces) if kind == "B" else 1),
        waves=np.stack([1e-6 * (1 + bump(faces))] * 2),
        open_end=True,
        shown=cells,
    )


def cloud(cells: int, bins: int) -> Tube:
    """configs/cloud.toml, at the true speed of light. Momenta are in GeV/c."""
    field, density, temperature = 5e-6, 0.01, 1e6
    magnetic_energy, alfven_speed = field**2 / (8 * np.pi), field / np.sqrt(4 * np.pi * density * PROTON)
    mass = PROTON * LIGHT**2 / (1e9 * EV)
    edges = np.geomspace(0.1, 1e3, bins + 1)
    p, width = np.sqrt(edges[1:] * edges[:-1]), np.log(edges[1] / edges[0])
    beta, k = p / np.hypot(p, mass), CHARGE * field / (p * 1e9 * EV)

    def kinetic(p: Array) -> Array:
        return np.asarray(p**2 / (np.hypot(p, mass) + mass))

    # Wave bin j resonates with the momenta from p[j - 1] to p[j]. Inside it, E ~ k^-2.
    reach = np.minimum(np.append(0, p) / p[:, None], 1)
    pitch = np.diff(reach**2 / 2 - reach**4 / 4) * p[:, None] / np.diff(p, prepend=0)
    coupling = 3 * np.pi / (4 * magnetic_energy) * (1 + 2 * (alfven_speed / LIGHT) ** 2)

    filled = 1 - np.exp(-width)
    pairs = np.triu(np.full((bins, bins), width / filled), 1) + np.eye(bins) * (width - filled) / filled**2
    pairs[0] = 1
    landau = np.sqrt(np.pi * 1e7 * constants.k * temperature / PROTON) / (8 * magnetic_energy)

    def spectrum(p: Array) -> Array:
        return p**-2.4 * kinetic(p) * np.exp(-p / 200 - 0.5 / p)

    shares = np.array([quad(spectrum, low, high)[0] for low, high in zip(edges[:-1], edges[1:], strict=True)])
    x = (np.arange(cells) + 0.5) * 100 / cells
    per_log_k = magnetic_energy * np.append(1, np.full(bins - 1, width))
    flat = kinetic(edges) / edges
    return Tube(
        length=100 * PARSEC,
        end=1e5 * YEAR,
        alfven_speed=alfven_speed,
        speed=beta * LIGHT,
        eta=p * beta / (3 * kinetic(p)),
        resistance=coupling * (k / (beta * LIGHT))[:, None] * pitch,
        landau=landau * k[:, None] * pairs,
        background=1 / (3e28 * beta * np.cbrt(p)),
        injection=1e-11 / YEAR * per_log_k,
        to_edges=np.stack([flat[:-1], flat[1:]]) * p / kinetic(p) / width,
        kinetic=kinetic(p),
        width=width,
        energy=30 * EV * np.outer(0.03 + np.exp(-((x / 15) ** 2) / 2), shares / shares.sum()),
        flux=np.zeros((cells + 1, bins)),
        waves=np.full((2, cells + 1, 1), 1e-6) * per_log_k,
        open_end=False,
        shown=cells,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", choices=["cloud", *GREY_MODELS])
    parser.add_argument("--cells", type=int, help="a multiple of 32 for the cloud, and of 64 for the others")
    parser.add_argument("--bins", type=int, default=16, help="a multiple of 8")
    options = parser.parse_args()
    slices = 32 if options.model == "cloud" else 64
    cells = options.cells or 2 * slices
    if cells < 1 or cells % slices or options.bins < 1 or options.bins % 8:
        parser.error(f"--cells must be a multiple of {slices}, and --bins of 8")

    folder, floor = Path(__file__).parent, 10 * options.model.startswith("tp_B")
    if options.model == "cloud":
        found = cloud(cells, options.bins).solve().reshape(slices, cells // slices, 8, -1).sum(axis=3).mean(axis=1) / EV
        table = np.loadtxt(folder / "cloud.csv", delimiter=",")
    else:
        found = grey(options.model, cells).solve().reshape(slices, -1, 1).mean(axis=1)
        table = np.loadtxt(folder / "grey.csv", delimiter=",")[:, [list(GREY_MODELS).index(options.model)]]
    np.savetxt(sys.stdout, found, fmt="%.6e", delimiter=",")
    distance = 100 * np.abs(found - table).sum(axis=0) / np.abs(table - floor).sum(axis=0)
    print("L1 against the table, in percent:", *distance.round(3), file=sys.stderr)


if __name__ == "__main__":
    main()
