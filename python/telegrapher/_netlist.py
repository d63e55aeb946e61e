"""A circuit in SPICE's language."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from . import _arguments, _cable, _data, _native
from ._arguments import Dialect, FilePath, Frozen, Method, Progress, Quantity
from ._cable import Cable
from ._data import Points, Scattering
from ._docstrings import documented
from ._messages import refusal
from ._report import Simulation

Value = TypeVar("Value")

# The keywords that are dicts whose keys are names in the netlist. They are converted here, and not by the table.
_BY_NAME = {
    "set": "Give a dict by name, with a length as a float in metres.",
    "step": "Give a dict that has the values of each name.",
    "cables": "A dict of cables by the model's name, as in `O1 in 0 out 0 NAME len=30`.",
    "waveforms": "A dict of waveforms by a source's name, such as V1, or by the name in `PWL file=NAME`.",
    "blocks": "A dict of S-parameters by an element's name, such as S1, or by the name in `S1 in out 0 file=NAME`.",
}


class Netlist(Frozen):
    """A netlist that has been read. It never changes, so threads may share it."""

    def __init__(self, native: _native.Netlist) -> None:
        if not isinstance(native, _native.Netlist):
            raise TypeError("make a netlist with `Netlist.read(path)` or `Netlist.parse(text)`")
        self._native = native

    @classmethod
    def read(cls, path: FilePath) -> Netlist:
        """Read a file, and the files that it includes."""
        return cls(_native.Netlist.read(path))

    @classmethod
    def parse(cls, text: str) -> Netlist:
        """Read text whose first line is the title. Files that it names are relative to the working directory."""
        return cls(_native.Netlist.parse(text))

    @property
    def title(self) -> str:
        """The netlist's first line, or the text of its `.title` card."""
        return self._native.title()

    @documented(**_BY_NAME)
    def using(
        self,
        *,
        set: Mapping[str, Quantity | FilePath] | None = None,
        step: Mapping[str, Iterable[Quantity | FilePath]] | None = None,
        probe: str | Iterable[str] | None = None,
        analysis: str | int | None = None,
        dialect: Dialect | None = None,
        cables: Mapping[str, Cable | str] | None = None,
        waveforms: Mapping[str, Points] | None = None,
        blocks: Mapping[str, Scattering] | None = None,
    ) -> Netlist:
        """Give a copy of the netlist with these choices, for `eye`, `tdr` or several runs.

        Steps and probes are added to those of an earlier call.
        """
        choices = {
            "set": [(name, _value(name, value)) for name, value in _named("set", set)],
            "step": [
                (name, [_value(name, one) for one in _arguments.several(values)])
                for name, values in _named("step", step)
            ],
            "cables": [(name, _cable.cable(given)) for name, given in _named("cables", cables)],
            "waveforms": [(name, _data.waveform(given)) for name, given in _named("waveforms", waveforms)],
            "blocks": [(name, _data.scattering(given)) for name, given in _named("blocks", blocks)],
        }
        return Netlist(self._native.using(choices, locals() | dict.fromkeys(_BY_NAME)))

    @documented(**_BY_NAME)
    def run(
        self,
        *,
        set: Mapping[str, Quantity | FilePath] | None = None,
        step: Mapping[str, Iterable[Quantity | FilePath]] | None = None,
        probe: str | Iterable[str] | None = None,
        analysis: str | int | None = None,
        dialect: Dialect | None = None,
        cables: Mapping[str, Cable | str] | None = None,
        waveforms: Mapping[str, Points] | None = None,
        blocks: Mapping[str, Scattering] | None = None,
        temp: Quantity | Iterable[Quantity] | None = None,
        accuracy: Quantity | None = None,
        method: Method | None = None,
        progress: Progress | None = None,
    ) -> Simulation:
        """Run the netlist's analysis at every point of its sweeps, in parallel."""
        netlist = self.using(set=set, step=step, cables=cables, waveforms=waveforms, blocks=blocks)
        return Simulation(netlist._native.run(locals() | dict.fromkeys(_BY_NAME)))

    def __repr__(self) -> str:
        return f"<Netlist {self.title!r}>"


def _value(name: str, value: Quantity | FilePath) -> float | str:
    if isinstance(value, os.PathLike) or (isinstance(value, str) and name.lower().endswith("file")):
        return f'"{os.fspath(value)}"'
    if not isinstance(value, str):
        if len(_arguments.several(value)) != 1:
            raise TypeError("`set` takes one value for each name, and `step` a list of them")
        return _native.number(value)
    # Everywhere else in this package that letter is mega.
    if re.fullmatch(r"\s*[-+.\d]+M(?!(?i:eg)).*", value):
        raise refusal(f"`{value}` is a netlist number, in which `M` is milli", "write `meg` or `m`, or give a float")
    return value


def _named(keyword: str, given: Mapping[str, Value] | None) -> list[tuple[str, Value]]:
    if given is None:
        return []
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise TypeError(f"`{keyword}` must be a dict whose keys are names in the netlist")
    if len({name.lower() for name in given}) < len(given):
        raise refusal(f"`{keyword}` has a name twice, in different letter case", "keep one")
    return list(given.items())
