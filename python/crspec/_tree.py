"""The contents of one snapshot or table, from memory or from a file."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ._core import InputError

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Stored:
    """A dataset that stays in its file until it is indexed."""

    file: Path
    path: str
    shape: tuple[int, ...]
    # Tells the file from one that has since taken its name.
    checksum: tuple[str, int]

    def __getitem__(self, key: Any) -> NDArray[np.float64]:
        with _file(self.file) as file:
            group, checksum = self.checksum
            if group not in file or file[group].attrs.get("checksum") != checksum:
                raise InputError(f"{self.file} has been replaced since it was opened: open it again")
            return np.asarray(file[self.path][key])


@dataclass(frozen=True)
class Tree:
    """Each dataset's values and units, and each attribute, by path."""

    datasets: dict[str, tuple[Any, str]]
    attributes: dict[str, Any]

    def species(self) -> list[str]:
        """In the order of the config."""
        paths = [path for path in self.attributes if path.startswith("species/") and path.endswith("/index")]
        return [path.split("/")[1] for path in sorted(paths, key=self.attributes.__getitem__)]


def _file(path: Path) -> h5py.File:
    with suppress(OSError):
        return h5py.File(path)
    try:
        # Many cluster file systems have no locks, and our files need none. This alone fails if the user has one open.
        return h5py.File(path, locking=False)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error if path.exists() else 'there is no such file'}") from None


def _is_coordinate(path: str) -> bool:
    return path.startswith(("grid/", "axes/")) or path.endswith(("/momentum", "_edges", "/rigidity", "/speed"))


def read(path: Path) -> Tree:
    """Reads the attributes and coordinates alone."""
    tree = Tree({}, {})
    with _file(path) as file:
        sealed = "axes" if "axes" in file else "restart"
        if "format_version" not in file.attrs or sealed not in file or "checksum" not in file[sealed].attrs:
            raise InputError(f"cannot read {path}: it is not a crspec snapshot or table")
        if (version := file.attrs["format_version"]) > _FORMAT_VERSION:
            raise InputError(
                f"cannot read {path}: its format version is {version}, "
                f"and this release reads up to version {_FORMAT_VERSION}"
            )
        checksum = (sealed, int(file[sealed].attrs["checksum"]))

        def add(name: str, item: Any) -> None:
            if name.startswith("restart"):
                return
            if isinstance(item, h5py.Group):
                tree.attributes.update({f"{name}/{key}": value for key, value in item.attrs.items()})
            elif item.dtype.kind == "O":
                tree.datasets[name] = (item.asstr()[()], "")
            else:
                values = item[()] if _is_coordinate(name) else Stored(path.absolute(), name, item.shape, checksum)
                tree.datasets[name] = (values, item.attrs["units"])

        tree.attributes.update(file.attrs)
        file.visititems(add)
    return tree
