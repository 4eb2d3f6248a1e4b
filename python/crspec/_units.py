"""astropy quantities, as the formulas of a config. astropy is imported only by those who use it."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError, constant

# What a unit that the engine does not know is taken apart into. Fields are SI in astropy, and so come before the rest.
_BASES = ("G", "V", "cm", "g", "s", "K", "sr")


def is_quantity(value: object) -> bool:
    units = sys.modules.get("astropy.units")
    return units is not None and isinstance(value, units.Quantity)


def unit_text(unit: Any, key: str) -> str:
    """A formula for the unit. Names that the engine knows are kept, so that `5 * u.uG` is exactly "5 uG"."""
    from astropy import units

    parts = [] if unit.scale == 1 else [repr(float(unit.scale))]
    for base, power in zip(unit.bases, unit.powers, strict=True):
        if constant(base.name) is not None:
            text = base.name
        elif name := next((name for name in _BASES if base.is_equivalent(name)), None):
            text = f"({base.to(name)!r} {name})"
        else:
            try:
                text = f"({unit_text(base.decompose([units.Unit(name) for name in _BASES[2:]]), key)})"
            except units.UnitsError:
                raise InputError(f"`{key}` has the unit {base}, which has no meaning here") from None
        parts.append(text if power == 1 else f"{text}^({float(power)!r})")
    return " ".join(parts) or "1"


def split(value: Any, key: str) -> tuple[NDArray[np.float64], str | None]:
    """The numbers of an array or a quantity, and its unit."""
    if np.ma.is_masked(value):
        raise InputError(f"`{key}` has masked values")
    try:
        numbers = np.asarray(value.value if is_quantity(value) else value)
        if numbers.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"`{key}` must hold real numbers") from None
    return numbers.astype(float), unit_text(value.unit, key) if is_quantity(value) else None


def convert(value: Any, unit: str, key: str) -> NDArray[np.float64]:
    """The numbers of a quantity in a unit of the engine's. Pure numbers are taken to be in it."""
    numbers, own = split(value, key)
    if own is None:
        return numbers
    ratio = constant(f"({own}) / ({unit})")
    if ratio is None or ratio[1]:
        raise InputError(f"`{key}` is in {value.unit}, which cannot be converted to {unit}")
    return numbers * ratio[0]
