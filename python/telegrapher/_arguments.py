"""The forms that arguments may take. numpy is imported late, so that the command starts quickly."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, TypeAlias

from . import _native

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from skrf import Frequency

Quantity: TypeAlias = SupportsFloat | str
Impedance: TypeAlias = complex | Quantity
FilePath: TypeAlias = str | os.PathLike[str]
Method: TypeAlias = Literal["auto", "time", "frequency"]
Dialect: TypeAlias = Literal["ngspice", "ltspice", "pspice", "hspice", "xyce"]
Corner: TypeAlias = Literal["typ", "min", "max", "slow", "fast"]
Progress: TypeAlias = Callable[[float], object]
Loss: TypeAlias = Mapping[Any, Quantity] | Iterable[Iterable[Quantity]]
Reals: TypeAlias = "NDArray[np.float64]"
Complexes: TypeAlias = "NDArray[np.complex128]"
Frequencies: TypeAlias = "ArrayLike | Iterable[Quantity] | Frequency"


class Frozen:
    """An immutable object, which serves as its own copy."""

    def __deepcopy__(self, _: object) -> Frozen:
        return self


def reals(name: str, values: ArrayLike) -> Reals:
    """Copy real numbers into one dimension. numpy alone would drop an imaginary part, a mask or a unit of time."""
    import numpy as np

    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.ndim > 1:
        raise TypeError(f"`{name}` must be real numbers in one dimension, not {array.dtype} of shape {array.shape}")
    copy = np.array(array, dtype=np.float64, ndmin=1)
    copy[np.ma.getmask(values)] = np.nan
    return copy


def several(values: object) -> list[Any]:
    """The items of a collection, or else the one value."""
    is_one = isinstance(values, (str, bytes)) or getattr(values, "ndim", None) == 0
    return list(values) if isinstance(values, Iterable) and not is_one else [values]


def frequencies(given: Frequencies) -> Reals:
    """Convert frequencies to Hz. A scikit-rf `Frequency` has them as `f`."""
    values: Any = getattr(given, "f", given)
    if getattr(getattr(values, "dtype", None), "kind", "O") in "OU":
        values = [_native.hertz(value) if isinstance(value, str) else value for value in several(values)]
    return reals("freq", values)


def loss_table(loss: Loss) -> list[tuple[Quantity, ...]]:
    table: Any = getattr(loss, "values", loss) if getattr(loss, "ndim", 1) == 2 else loss
    rows = [tuple(several(row)) for row in (table.items() if hasattr(table, "items") else table)]
    if any(len(row) != 2 for row in rows):
        raise TypeError("a table of loss must be pairs of a frequency and decibels, or a dict of them")
    return rows
