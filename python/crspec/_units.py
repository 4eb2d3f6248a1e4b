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


def normalised(value: Any, key: str) -> Any:
    """A column of an astropy table, or a logarithmic quantity, as a plain quantity. No other unit is dropped."""
    # In pandas, `mask` is a method.
    if not callable(mask := getattr(value, "mask", False)) and np.any(mask):
        raise InputError(f"`{key}` has masked values")
    if not is_quantity(value) and getattr(value, "unit", None) is not None and hasattr(value, "quantity"):
        value = value.quantity
    if is_quantity(value):
        return getattr(value, "physical", value)
    # xarray keeps this attribute through arithmetic, so it cannot be trusted.
    if unit := str(getattr(value, "units", "") or getattr(value, "unit", "") or ""):
        raise InputError(f"`{key}` is a {type(value).__name__} marked as `{unit}`: give it as an astropy quantity")
    return value


def number_text(number: Any) -> str:
    """As a person would write it, so that a sweep takes `3 * u.uG` and "3 uG" for the same run."""
    return repr(float(number)).removesuffix(".0")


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
        parts.append(text if power == 1 else f"{text}^{number_text(power)}")
    return " ".join(parts) or "1"


def split(value: Any, key: str) -> tuple[NDArray[np.float64], str | None]:
    """The numbers of an array or a quantity, and its unit."""
    value = normalised(value, key)
    try:
        numbers = np.asarray(value.value if is_quantity(value) else value)
        if numbers.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"`{key}` must be one array or quantity of real numbers") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"`{key}` must be finite")
    return numbers.astype(float), unit_text(value.unit, key) if is_quantity(value) else None


def convert(value: Any, unit: str, key: str) -> NDArray[np.float64]:
    """The numbers of a quantity or a string in a unit of the engine's. Pure numbers are taken to be in it."""
    numbers, own = (np.array(1.0), value) if isinstance(value, str) else split(value, key)
    if own is None:
        return numbers
    ratio = constant(f"({own}) / ({unit})")
    if ratio is None or ratio[1]:
        raise InputError(f"`{key}` cannot be converted from `{own}` to {unit}")
    return numbers * ratio[0]


def shape(value: Any, key: str) -> list[float]:
    """The numbers of a spectrum's shape. Its unit does not matter, but it may show that this is no f₀."""
    numbers, unit = split(value, key)
    kinds = ("1", "cm^3 (GeV/c)^3", "cm^3 GeV^3", "cm^3 GV^3", "cm^3 (cm/s)^3")
    if unit is not None and not any((found := constant(f"({unit}) * {kind}")) and not found[1] for kind in kinds):
        raise InputError(
            f"`{key}` is in `{unit}`, but against momentum it must be f₀, the particles per d³x d³p; "
            "give an intensity against kinetic energy"
        )
    return [*map(float, numbers.flat)]
