"""What every result has: columns, a summary, warnings, a plot and output files."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, SupportsIndex, TypeVar

from . import _native
from ._arguments import FilePath, Quantity, Reals
from ._docstrings import documented
from ._messages import Note, refusal, tell

if TYPE_CHECKING:
    from pandas import DataFrame


class Figures(NamedTuple):
    """The measurements of a probe's first pulse or step. A figure that does not apply is None.

    Attributes:
        delay: The time from the 50% point of the first source that changes to the 50% point of the probe, in seconds.
        peak: The probe's value where it is furthest from its starting value.
        rise_time: The time from 10% to 90% of the pulse's height, in seconds.
        width: The pulse's width at half its height, in seconds.
        overshoot: How far the pulse rises above the settled level of its top, as a fraction of its height.
        bandwidth: The frequency at which the gain is 3 dB below its DC value, in Hz. Only `pulse` and sweeps of linear
            circuits give it. It is None if it lies above the band of a Touchstone file or a line model, and the
            result's `json` then has the top of that band as `bandwidth_above`.
    """

    delay: float | None
    peak: float
    rise_time: float | None
    width: float | None
    overshoot: float | None
    bandwidth: float | None


class Table(Mapping[str, Reals]):
    """A mapping from column names to numpy arrays, with the columns of the result's CSV file.

    The axis, such as "time" or "frequency", comes first. Names are not case-sensitive, and each lookup returns a new
    array.
    """

    def __init__(self, native: _native.Report, index: int) -> None:
        self._native, self._index = native, index

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of each column, by name. A dimensionless column has ""."""
        return dict(self._native.header(self._index))

    def to_pandas(self) -> DataFrame:
        """Return the columns as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(dict(self))

    def __getitem__(self, name: str) -> Reals:
        column = self._native.column(self._index, str(name).lower())
        if column is None:
            raise KeyError(f"there is no column {name}: use one of {', '.join(self)}")
        return column

    def __contains__(self, name: object) -> bool:
        return str(name).lower() in self.units

    def __iter__(self) -> Iterator[str]:
        return iter(self.units)

    def __len__(self) -> int:
        return len(self.units)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self)}>"

    # A mapping's own comparison fails on arrays.
    __eq__ = object.__eq__
    __hash__ = object.__hash__


class Run(Table):
    """One run of a simulation, which is one point of a sweep: a table of its probes, with its measurements."""

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each stepped parameter or element in this run, by name."""
        return dict(self._native.run(self._index)["parameters"])

    @property
    def measurements(self) -> dict[str, float]:
        """The value of each `.meas`, by its name in lower case. A measurement that failed is NaN, with a warning."""
        return dict(self._native.run(self._index)["measurements"])

    @property
    def error_estimate(self) -> float | None:
        """The solver's estimate of its worst error, as a fraction of that probe's swing. Only for a transient run."""
        return self._native.run(self._index)["error_estimate"]

    @property
    def data_error(self) -> float | None:
        """The estimated error in a transient run due to the limited band, the spacing and the noise of Touchstone data.

        It is a fraction of the swing of the probe that is worst affected, or None if the circuit has no Touchstone
        block.
        """
        return self._native.run(self._index)["data_error"]

    @property
    def method(self) -> str | None:
        """The method that solved a transient run: "time" or "frequency"."""
        return self._native.run(self._index)["method"]

    def figures(self, probe: str) -> Figures:
        """Return the delay, rise time and other pulse figures of a probe, such as "v(out)", in a transient run."""
        figures = self._native.figures(self._index, probe)
        if figures is None:
            raise KeyError(f"{probe} is no probe of a transient run: the columns are {', '.join(self)}")
        return Figures(**figures)


class Report(Table):
    """The base class of all results.

    A result is a mapping from column names to numpy arrays. Printing it gives the command's summary, and in a notebook
    it draws its plot. `save` writes it to files.

    Attributes:
        notes: The run's warnings and notices, which were also issued through the `warnings` module.
    """

    notes: tuple[Note, ...]

    def __init__(self, native: _native.Report) -> None:
        super().__init__(native, 0)
        self._call: str | None = None
        self.notes = tell(native.notes())

    @property
    def title(self) -> str:
        """One line that says what was run."""
        return self._native.title()

    @cached_property
    def json(self) -> dict[str, Any]:
        """The summary as a dict, with the keys that the command's `--json` prints."""
        import json

        return dict(json.loads(self._native.json()))

    @documented(paths="The files for the result itself. The extension of each picks its format.")
    def save(
        self,
        *paths: FilePath,
        figures: FilePath | None = None,
        overlay: bool = False,
        contours: FilePath | None = None,
        bathtub: FilePath | None = None,
        wav_rate: SupportsIndex | None = None,
        wav_gain: Quantity | None = None,
    ) -> None:
        """Write the result to files, of which all appear or none. A file that the run read is never replaced.

        For a WAV file, a notice states the sample rate and the gain.
        """
        if not paths and figures is None and contours is None and bathtub is None:
            raise TypeError("`save` needs a file's name")
        tell(self._native.save(paths, locals() | {"command": self._call}))

    def __repr__(self) -> str:
        return self._native.text().rstrip()

    def _repr_png_(self) -> bytes | None:
        return self._native.bytes("png")


_Given = ParamSpec("_Given")
_Result = TypeVar("_Result", bound=Report)
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 200
_BRIEF.maxlist = _BRIEF.maxtuple = 30


def recorded(study: Callable[_Given, _Result]) -> Callable[_Given, _Result]:
    """Decorate a study so that its result remembers the Python call, which its HTML page shows."""

    @wraps(study)
    def recording(*arguments: _Given.args, **keywords: _Given.kwargs) -> _Result:
        result = study(*arguments, **keywords)
        named = [f"{name}={_BRIEF.repr(value)}" for name, value in keywords.items() if name != "progress"]
        result._call = f"telegrapher.{study.__name__}({', '.join([*map(_BRIEF.repr, arguments), *named])})"
        return result

    return recording


class Tables(Report):
    """A result that may have several tables, one for each cable, length or temperature.

    If there is only one table, index the result itself by a column's name. Otherwise pick one of its `tables`.
    """

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """All the result's tables, in the order of its CSV file."""
        return tuple(Table(self._native, index) for index in range(self._native.count()))

    def to_pandas(self) -> DataFrame:
        """Return a pandas DataFrame like the CSV file, in which the tables follow one another."""
        import io

        import pandas

        return pandas.read_csv(io.BytesIO(self._native.bytes("csv") or b""))

    def __getitem__(self, name: str) -> Reals:
        if len(self.tables) > 1:
            raise refusal(f"this result has {len(self.tables)} tables", "choose one, as in `result.tables[0]`")
        return super().__getitem__(name)


class Simulation(Report):
    """The result of running a netlist. It can be saved as .csv, .wav, .raw, .png, .svg or .html.

    If there is only one run, index the result itself, as in `result["v(out)"]`. For a sweep, pick one of its `runs`.
    """

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """One run per point of the sweeps, or a single run. The points of a `.dc` sweep are the rows of one run."""
        return tuple(Run(self._native, index) for index in range(self._native.count()))

    @property
    def measurements(self) -> dict[str, float]:
        """The value of each `.meas`, by its name in lower case. For a sweep, use `runs[i].measurements`."""
        return self._only_run().measurements

    def figures(self, probe: str = "v(out)") -> Figures:
        """Return a probe's delay, peak, rise time and other pulse figures. For a sweep, use `runs[i].figures`."""
        return self._only_run().figures(probe)

    def to_pandas(self) -> DataFrame:
        """Return a pandas DataFrame of all the runs, one after another, with a column for each stepped name."""
        import pandas

        frames = [run.to_pandas() for run in self.runs]
        for frame, labels in zip(frames, self._labels(), strict=True):
            for position, (name, value) in enumerate(labels.items()):
                frame.insert(position, name, value, allow_duplicates=True)
        return pandas.concat(frames, ignore_index=True)

    def _labels(self) -> list[dict[str, Any]]:
        return [run.parameters for run in self.runs]

    def _only_run(self) -> Run:
        if len(self.runs) > 1:
            raise refusal(f"this result has {len(self.runs)} runs", "choose one, as in `result.runs[0]`")
        return self.runs[0]

    def __getitem__(self, name: str) -> Reals:
        return self._only_run()[name]
