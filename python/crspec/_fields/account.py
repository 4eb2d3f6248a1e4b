"""What the lines add up to, and what a user must know about them."""

from typing import Any

import numpy as np
import xarray as xr

from .._run import _kind
from .box import Box
from .deposit import tube_volumes
from .grid import Array
from .recipe import strengths
from .shares import Share
from .tracing import ENDS, Line
from .tubes import Tube

# A cut end has been reached if its energy has changed by this share of the largest change in its tube.
_REACHED = 0.05
# Energy that rests on fewer lines than this, and on under a quarter of all, is badly sampled.
_FEW_LINES = 30
# An excess of less than this share of the energy is rounding, or the solver's tolerance.
_FAINT = 1e-6
# So much of the energy may lie in cells that no line meets, or be rescaled, without a warning.
_NOTABLE = 0.05
_ERRORS_SHOWN = 5


class Account:
    """Takes the lines in their order.

    Attributes:
        lines: For each line, the values of the variables `line_*`.
        ledger: The lines of the tubes' ledgers, each weighted by its cross-section and summed.
    """

    def __init__(self, box: Box, energies: list[str], times: Array) -> None:
        self._box, self._energies, self._times = box, energies, times
        self.lines: dict[str, list[Any]] = {}
        self.ledger: dict[str, Array] = {}
        self._remarks: dict[tuple[str, ...], list[Any]] = {}
        self._excesses: list[float] = []
        self._reached = 0

    def add(self, line: Line, share: Share, tube: Tube | None, error: str) -> None:
        seed = [axis.wrap(x)[0] for axis, x in zip(self._box.grid.axes, line.at(np.zeros(1)).T, strict=True)]
        own = {"seed": seed, "length": line.length, "start": line.ends[0], "end": line.ends[1], "error": error}
        own |= {"flux": np.nan, "steps": 0} if tube is None else self._add_tube(line, share, tube)
        for name, value in own.items():
            self.lines.setdefault(name, []).append(value)

    def _add_tube(self, line: Line, share: Share, tube: Tube) -> dict[str, Any]:
        volumes, (left, right) = tube_volumes(share, tube), tube["x_edges"][:2]
        first_area = volumes[0] / (right - left)
        # The nominal time of a steady state may depend on the length of its tube.
        stretch = self._times[-1] / tube["time"][-1]
        for name in (name for name in tube if name.startswith("ledger_") and "ledger_particles" not in name):
            earlier = self.ledger.get(name, 0.0)
            if name == "ledger_relative_error":
                self.ledger[name] = np.maximum(earlier, tube[name])
            else:
                is_total = name.startswith(("ledger_in_", "ledger_out_"))
                self.ledger[name] = earlier + first_area * (stretch if is_total else 1.0) * tube[name]
        # Each kind counts once for a line.
        for kind, message in {tuple(_kind(text)): str(text) for text in tube["warnings"] if text}.items():
            self._remarks.setdefault(kind, [0, len(self.lines.get("seed", [])), message])[0] += 1

        energy = np.concatenate([tube[name] for name in self._energies], axis=-1)
        self._excesses.append(float(volumes @ (energy[-1] - energy[-1].min(0)).sum(-1)))
        # What changes all along a line, as by losses, does not feel its ends.
        change = energy[-1] - energy[0]
        ends = [cell for cell, end in zip((0, -1), line.ends, strict=True) if end == "cut"]
        is_uneven = np.ptp(change, axis=0) > 1e-6 * energy[-1].max(0)
        self._reached += bool((is_uneven & (np.abs(change[ends]) > _REACHED * np.abs(change).max(0))).any())
        flux = first_area * np.interp((left + right) / 2, line.s, strengths(self._box, line))
        return {"flux": flux, "steps": int(tube["step"][-1])}

    def counts(self) -> dict[str, int]:
        """The lines with each kind of end."""
        ends = np.array([self.lines["start"], self.lines["end"]])
        return {f"lines_{kind}": int((ends == kind).any(0).sum()) for kind in ENDS}

    def failures(self) -> str | None:
        failed = [f"\nline {number}: {error}" for number, error in enumerate(self.lines["error"]) if error]
        lead = f"{len(failed)} of {len(self.lines['error'])} lines failed, and their cells are NaN"
        lead += "; `line_error` says why, and `out` keeps their configs"
        return lead + "".join(failed[:_ERRORS_SHOWN]) if failed else None

    def warnings(self, cube: xr.Dataset, without_field: float, is_walled_in: bool) -> list[str]:
        """`without_field` is a share of the cells. `is_walled_in` tells whether the config's ends are periodic."""
        total, counts = len(self.lines["seed"]), self.counts()
        found = [f"on {n} of {total} lines, such as line {first}: {text}" for n, first, text in self._remarks.values()]
        if counts["lines_null"]:
            found.append(f"{counts['lines_null']} of {total} lines end at a null of the field, which reflects")
        if self._reached:
            found.append(
                f"the cosmic rays have reached a cut end of {self._reached} of {total} lines, which reflects them: "
                "raise `length`"
            )
        if is_walled_in and counts["lines_open"]:
            found.append(
                f"`grid.boundaries` is periodic, but {counts['lines_open']} of {total} lines end on walls, which then "
                "reflect: for walls that join, make the box with `periodic=True`"
            )
        if without_field:
            found.append(f"{without_field:.1%} of the cells have no magnetic field, and hold no cosmic rays")
        is_unmet = cube["lines_in_cell"].values.ravel() == 0
        energy = self._box.grid.volumes * sum(
            np.nan_to_num(cube[name].values[-1].sum(-1)).ravel() for name in self._energies
        )
        if energy[is_unmet].sum() > _NOTABLE * energy.sum():
            found.append(
                f"no line meets {cube.attrs['cells_unmet']:.1%} of the cells, which take the values of the nearest "
                f"and so hold {energy[is_unmet].sum() / energy.sum():.0%} of the energy: use more `seeds`"
            )
        excesses = np.array(self._excesses) / (energy.sum() or np.inf)
        if excesses.sum() > _FAINT and (carriers := excesses.sum() ** 2 / (excesses**2).sum()) < min(
            _FEW_LINES, total / 4
        ):
            found.append(
                f"about {carriers:.0f} of {total} lines carry all the energy above the background: "
                "use more `seeds`, or a `focus` on the sources"
            )
        if (rescaled := cube.attrs["rescaled"]) > _NOTABLE:
            found.append(
                f"the lines sample the box so unevenly that {rescaled:.0%} of an energy was rescaled to conserve it: "
                "use more `seeds`"
            )
        return found
