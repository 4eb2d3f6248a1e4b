"""Snapshots and tables as Datasets. Arrays that are in files are read only when they are used."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from ._tree import Tree

Index = tuple[int, ...]

# The last dimension of the arrays in each group that is not a species.
_BINS = {"waves": "wave_rigidity", "gas": "component", "medium": "radiation_field"}
_PARTICLE_UNITS = {"mass": "g", "charge": "", "nucleons": ""}


class _Part(NamedTuple):
    """One array of one file."""

    dims: tuple[str, ...]
    values: Any
    units: str


class _Stack(BackendArray):
    """Arrays side by side along outer dimensions. Where none has a value, it is NaN."""

    def __init__(self, outer: Index, inner: Index, parts: Mapping[Index, tuple[Any, list[NDArray[np.intp]] | None]]):
        self.outer, self.inner, self.parts = outer, inner, parts
        self.shape, self.dtype = outer + inner, np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[np.float64]:
        """Opens only the files that are chosen, and reads from each the box around the chosen values."""
        chosen = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        lists = [np.atleast_1d(indices) for indices in chosen]
        outer, inner = lists[: len(self.outer)], lists[len(self.outer) :]
        out = np.full([*map(len, lists)], np.nan)
        for place in np.ndindex(*map(len, outer)) if out.size else ():
            if part := self.parts.get(tuple(int(indices[n]) for indices, n in zip(outer, place, strict=True))):
                values, positions = part
                if positions is not None:
                    values = np.full(self.inner, np.nan)
                    values[np.ix_(*positions)] = part[0][()]
                box = values[tuple(slice(indices.min(), indices.max() + 1) for indices in inner)]
                out[place] = box[np.ix_(*(indices - indices.min() for indices in inner))]
        return out.reshape([size for indices in chosen for size in indices.shape])


def with_units(units: str) -> dict[str, str]:
    """The attributes of a variable. The files' `G cm` is the statvolt, but astropy's gauss is an SI unit."""
    return {"units": "299.792458 V" if units == "G cm" else units}


def _lazy(dims: Sequence[str], stack: _Stack, units: str) -> xr.Variable:
    """As in `xarray.open_dataset`, an array stays in memory once it has been read whole, or written to."""
    array: Any = stack
    for wrapper in (indexing.LazilyIndexedArray, indexing.CopyOnWriteArray, indexing.MemoryCachedArray):
        array = wrapper(array)
    return xr.Variable(dims, array, with_units(units))


def _parts(tree: Tree, rows: tuple[str, ...]) -> tuple[dict[str, _Part], dict[str, _Part]]:
    """The coordinates and the variables. `rows` are the dimensions that come before the bins."""
    coordinates, variables = {}, {}
    names = [f"species/{name}/" for name in tree.species()]
    for path in sorted(
        tree.datasets, key=lambda path: next((n for n, name in enumerate(names) if path.startswith(name)), len(names))
    ):
        values, units = tree.datasets[path]
        group, _, last = path.rpartition("/")
        name = path.removeprefix("species/").removeprefix("grid/").replace("/", "_")
        bins = _BINS.get(group, f"{group.removeprefix('species/')}_momentum")
        if path == "waves/rigidity_edges":
            coordinates[bins] = _Part((bins,), values[1:], units)
            coordinates[f"{bins}_edges"] = _Part((f"{bins}_edges",), values, units)
        elif group == "axes":
            coordinates[last] = _Part((last,), np.atleast_1d(values), units)
        elif path == "grid/edges":
            coordinates["x_edges"] = _Part(("x_edges",), values, units)
        elif last in ("x", "momentum", "momentum_edges"):
            coordinates[name] = _Part((name,), values, units)
        elif last in ("rigidity", "speed"):
            coordinates[name] = _Part((bins,), values, units)
        elif path == "medium/radiation_temperature":
            coordinates[bins] = _Part((bins,), np.arange(values.shape[0]), "")
            variables[name] = _Part((bins,), values, units)
        elif path != "config":
            variables[name] = _Part((*rows, bins)[: len(values.shape)], values, units)
    if "gas/velocity" in tree.datasets:
        coordinates["component"] = _Part(("component",), np.array(["x", "y", "z"]), "")
    return coordinates, variables


def _attributes(tree: Tree) -> dict[str, str]:
    return {"crspec_version": tree.attributes["crspec_version"], "config": tree.datasets["config"][0]}


def of_table(tree: Tree) -> xr.Dataset:
    coordinates, variables = _parts(tree, tuple(tree.attributes["axes/order"].split()))
    return xr.Dataset(
        {
            name: _lazy(dims, _Stack((), values.shape, {(): (values, None)}), units)
            for name, (dims, values, units) in variables.items()
        },
        {name: (dims, values, with_units(units)) for name, (dims, values, units) in coordinates.items()},
        _attributes(tree),
    )


# The other ledgers are those of the gas's momentum.
_LEDGER_UNITS = {"ledger": "erg / cm2", "ledger/particles": "1 / cm2", "ledger/mass": "g / cm2"}


def _scalars(tree: Tree) -> dict[str, _Part]:
    """The step, the particles and the ledgers."""
    is_physical = tree.datasets["grid/x"][1] != ""
    scalars = {"step": _Part((), np.array(float(tree.attributes["step"])), "")}
    scalars["steady_state"] = _Part((), np.array(float("steady_state" in tree.attributes)), "")
    for path, value in tree.attributes.items():
        if path.startswith("species/") and (last := path.rpartition("/")[2]) in _PARTICLE_UNITS:
            scalars[path.removeprefix("species/").replace("/", "_")] = _Part((), np.array(value), _PARTICLE_UNITS[last])
        elif path.startswith("ledger/"):
            units = _LEDGER_UNITS.get(path.rpartition("/")[0], "g / (cm s)")
            units = units if is_physical and not path.endswith("relative_error") else ""
            scalars[path.replace("/", "_")] = _Part((), np.array(value), units)
    return scalars


def _union(name: str, arrays: Sequence[Any], is_sweep: bool) -> NDArray[Any]:
    """All the values of a coordinate. Between runs, those that differ by rounding alone become the lowest of them."""
    values = np.unique(np.concatenate(arrays))
    if not is_sweep or values.dtype.kind != "f":
        return values
    scale = np.abs(values).max(initial=0) if name in ("x", "x_edges") else np.abs(values)
    return np.compress(np.diff(values, prepend=-np.inf) > 1e-13 * scale, values)


def _positions(axis: NDArray[Any], values: Any) -> Any:
    return np.searchsorted(axis, values, side="right") - 1


def of_runs(runs: Mapping[Index, Sequence[Tree]], outer: Mapping[str, int]) -> xr.Dataset:
    """Runs at places along the `outer` dimensions. Where their coordinates differ, the Dataset has them all."""
    times = _union("time", [[tree.attributes["time"] for trees in runs.values() for tree in trees]], bool(outer))
    files = {}
    for place, trees in runs.items():
        # A run that a later release has resumed has more lines in its ledger. Nothing went those ways before.
        lines = _scalars(trees[-1]).items() if trees else ()
        unused = {name: part._replace(values=np.array(0.0)) for name, part in lines if name.startswith("ledger_")}
        for tree in trees:
            own, variables = _parts(tree, ("x",))
            files[(*place, int(_positions(times, tree.attributes["time"])))] = own, variables | unused | _scalars(tree)
    known: dict[str, list[_Part]] = {}
    for own, _ in files.values():
        for name, part in own.items():
            known.setdefault(name, []).append(part)
    axes = {name: _union(name, [part.values for part in parts], bool(outer)) for name, parts in known.items()}

    dataset = xr.Dataset(coords={name: (name, axis, with_units(known[name][0].units)) for name, axis in axes.items()})
    dataset.coords["time"] = ("time", times, {"units": "s" if "x" in known and known["x"][0].units else ""})
    kinds = {name: part for _, variables in files.values() for name, part in variables.items()}
    stacked = {}
    for name, (dims, _, units) in kinds.items():
        shape, parts = tuple(len(axes[dim]) for dim in dims), {}
        for place, (own, variables) in files.items():
            if name in variables:
                values = variables[name].values
                positions = None if values.shape == shape else [_positions(axes[dim], own[dim].values) for dim in dims]
                parts[place] = values, positions
        stacked[name] = _lazy((*outer, "time", *dims), _Stack((*outer.values(), len(times)), shape, parts), units)
    return dataset.assign(stacked)


def of_run(trees: Sequence[Tree]) -> xr.Dataset:
    return of_runs({(): trees}, {}).assign_attrs(_attributes(trees[-1]))


def of_snapshot(tree: Tree) -> xr.Dataset:
    return of_run([tree]).isel(time=0)
