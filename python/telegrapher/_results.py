"""The studies' results. Each one's figures are those of its JSON."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, cast

from ._cable import Cable
from ._report import Report, Simulation


class Reception(NamedTuple):
    """How a signal stands to an IBIS receiver's limits, in volts."""

    name: str
    passes: bool
    """Whether the receiver reads what was sent, and is not overdriven."""
    vinl: float
    vinh: float
    low_margin: float
    """How far the signal stays below `vinl` at its worst. A negative one fails."""
    high_margin: float
    false_edges: int
    """Edges that were received and not sent."""
    lowest: float
    highest: float
    low_limit: float
    """The model's static limit of overshoot, or else 0.3 V beyond its rail."""
    high_limit: float
    keeps_limits: bool


def _reception(summary: dict[str, Any]) -> Reception | None:
    return Reception(**summary["receiver"]) if "receiver" in summary else None


class IbisResult(Report):
    """Its first table is the first waveform. Saved as .csv, .png or .svg, it has them all."""

    @property
    def errors(self) -> dict[str, float | None]:
        """By model: the worst difference from its waveforms, as a part of their swing. None if it has none."""
        return {model["name"]: model["error"] for model in self.json["models"]}


class PulseResult(Simulation):
    """The waveforms `v(in)` and `v(out)`. There is a run for each cable at each length, which changes fastest."""

    @property
    def receptions(self) -> list[Reception]:
        """One for each run, if there is a receiver."""
        return [reception for reception in map(_reception, self.json["runs"]) if reception]

    def _labels(self) -> list[dict[str, Any]]:
        rows = self.json["runs"]
        varying = [name for name in ("cable", "length") if len({row.get(name) for row in rows}) > 1]
        return [{name: row[name] for name in varying} for row in rows]


class Opening(NamedTuple):
    """How far an eye is open. A closed one has zero height and width."""

    height: float
    """In the probe's unit; the least of PAM4's three eyes."""
    width: float
    """In seconds."""
    relative_height: float | None
    """As a part of the height with no cable at all. A netlist has none."""


class EyeResult(Report):
    """The eye saves as .png or .svg, and its waveform, which is its table, as .csv, .wav or .raw."""

    @property
    def opening(self) -> Opening:
        """With the bits that were sent."""
        return Opening(**self.json["eye"])

    @property
    def worst_case(self) -> Opening | None:
        """The least that any bits could leave. None unless the circuit is linear and only the data move."""
        return None if self.json["worst_case"] is None else Opening(**self.json["worst_case"])

    @property
    def reception(self) -> Reception | None:
        """Of the receiver, if there is one."""
        return _reception(self.json)

    @property
    def symbol_time(self) -> float:
        """In seconds."""
        return float(self.json["symbol_time"])

    @property
    def jitter_peak_to_peak(self) -> float | None:
        """The spread of the middle threshold's crossings in seconds. None if the eye is closed."""
        return cast("float | None", self.json["jitter_peak_to_peak"])

    @property
    def jitter_rms(self) -> float | None:
        """The same as a root mean square."""
        return cast("float | None", self.json["jitter_rms"])


class ReachResult(Report):
    """Its table has `eye_height`, `rise_time` or `loss_db` at each `length` tried, and saves as .csv, .png or .svg."""

    @property
    def length(self) -> float | None:
        """In metres. None if no length passes."""
        return cast("float | None", self.json["length"])

    @property
    def reception(self) -> Reception | None:
        """Of the receiver at that length, if there is one."""
        return _reception(self.json)

    @property
    def is_lower_bound(self) -> bool:
        """Whether that is only the longest length that was tried."""
        return bool(self.json["is_lower_bound"])

    @property
    def there(self) -> dict[str, float | None]:
        """The value of each limited figure at that length, or at 1 cm if none passes."""
        return dict(self.json["there"])


class Event(NamedTuple):
    """A place on the line that reflects."""

    kind: Literal["open", "short", "higher", "lower", "capacitive", "inductive", "blocking", "choke", "unknown"]
    time: float
    """There and back, in seconds."""
    distance: float
    """One way, in metres."""
    reflection: float
    """Against the line before it, without the loss and the mismatch on the way. A blip's is its peak."""
    impedance: float | None
    """Behind a step, or at the peak of a blip, in Ω. None if the kind is unknown."""
    size: float | None
    """Of a capacitive blip in farads, or of an inductive one in henries."""


class TdrResult(Report):
    """Its table has `distance`, `reflection` and `impedance` against `time`, and saves as .csv, .png or .svg."""

    @property
    def events(self) -> list[Event]:
        """From the nearest."""
        return [Event(**event) for event in self.json["events"]]

    @property
    def range(self) -> float:
        """How far a sweep's spacing, or a circuit's run, can see, in metres."""
        return float(self.json["range"])

    @property
    def rise_time(self) -> float:
        """Of the step, from 10% to 90%, in seconds."""
        return float(self.json["rise_time"])

    @property
    def reference(self) -> float:
        """The instrument's impedance in Ω."""
        return float(self.json["reference"])

    @property
    def velocity_factor(self) -> float:
        """The one that turned time into distance."""
        return float(self.json["velocity_factor"])


class ExportResult(Report):
    """The subcircuit saves as .sub, .lib or .cir. Its table of `error` against `frequency` saves as any table."""

    @property
    def subcircuit(self) -> str:
        """The text, from its header to `.ends`."""
        return cast(bytes, self._native.bytes("sub")).decode()

    @property
    def error(self) -> float:
        """The largest error in any S-parameter within the bandwidth, as a part of the incident wave."""
        return float(self.json["error"])

    @property
    def delay(self) -> float:
        """That of its ideal lines, in seconds."""
        return float(self.json["delay"])

    @property
    def dc_resistance(self) -> float:
        """Between its ends, in Ω."""
        return float(self.json["dc_resistance"])


class Parameter(NamedTuple):
    """A fitted number."""

    value: float
    unit: str
    uncertainty: float | None
    """One standard deviation, if the residual is noise and the data give one."""


class FitResult(Report):
    """The model saves as .lib. Its table of `measured_db`, `fitted_db` and the errors saves as .csv, .png or .svg."""

    @property
    def cable(self) -> Cable:
        """The line of `card`, for any study or netlist. It keeps the fit's warnings."""
        return Cable(self._native.cable())

    @property
    def card(self) -> str:
        """The `.model` card, with every digit."""
        return str(self.json["card"])

    @property
    def parameters(self) -> dict[str, Parameter]:
        """What was fitted, by name."""
        return {
            row["name"]: Parameter(row["value"], row["unit"], row["uncertainty"]) for row in self.json["parameters"]
        }

    @property
    def reference_frequency(self) -> float | None:
        """Where the impedance, the speed and the loss tangent hold, in Hz. A fit of dimensions keeps its card's."""
        return cast("float | None", self.json["reference_frequency"])
