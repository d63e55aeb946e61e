"""The studies' results. Each one's figures are those of its JSON."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, cast

from ._cable import Cable
from ._report import Report, Simulation, Table, Tables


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
    """Its first table is the first waveform. Saved as .csv, .png, .svg or .html, it has them all."""

    @property
    def errors(self) -> dict[str, float | None]:
        """By model: the worst difference from its waveforms, as a part of their swing. None if it has none."""
        return {model["name"]: model["error"] for model in self.json["models"]}


class PulseResult(Simulation):
    """The waveforms `v(in)` and `v(out)`. There is a run for each cable at each length and temperature."""

    @property
    def receptions(self) -> list[Reception]:
        """One for each run, if there is a receiver."""
        return [reception for reception in map(_reception, self.json["runs"]) if reception]

    @property
    def along(self) -> Table | None:
        """With `along=True`: a column such as `v(7.5m)` against time for each of the `distances`."""
        return Table(self._native, 1) if self.distances else None

    @property
    def distances(self) -> list[float]:
        """From the source, in metres and evenly spaced. Empty without `along=True`."""
        return list(self.json.get("distances", []))

    def _labels(self) -> list[dict[str, Any]]:
        rows = self.json["runs"]
        varying = [name for name in ("cable", "length", "temp") if len({row.get(name) for row in rows}) > 1]
        return [{name: row[name] for name in varying} for row in rows]


class Opening(NamedTuple):
    """How far an eye is open. A closed one has zero height and width."""

    height: float
    """In the probe's unit; the least of PAM4's three eyes."""
    width: float
    """In seconds."""
    relative_height: float | None
    """As a part of the height with no cable at all. A netlist has none."""


class Equaliser(NamedTuple):
    """The settings of a link's equalisers, as they were given or found."""

    ffe: list[float]
    """The transmitter's taps, earliest first. Their sizes sum to 1. Empty if there is no FFE."""
    ctle: float | None
    """How far the CTLE lowers DC, in dB. None if there is none, or if "auto" did better without it."""
    dfe: list[float]
    """The postcursors that the DFE cancels, for a symbol of the full swing."""


def _equaliser(summary: dict[str, Any]) -> Equaliser | None:
    return None if summary["equaliser"] is None else Equaliser(**summary["equaliser"])


def _opening(summary: dict[str, Any] | None) -> Opening | None:
    return None if summary is None else Opening(*(summary[name] for name in Opening._fields))


class EyeResult(Report):
    """The eye saves as .png, .svg or .html, and its waveform, which is its table, as .csv, .wav or .raw."""

    @property
    def opening(self) -> Opening:
        """With the bits that were sent, after the equalisers and with no noise."""
        return Opening(**self.json["eye"])

    @property
    def worst_case(self) -> Opening | None:
        """The least that any bits could leave. None unless the circuit is linear and only the data move."""
        return _opening(self.json["worst_case"])

    @property
    def unequalised(self) -> Opening | None:
        """The worst case without the equalisers, if there are any."""
        return _opening(self.json["unequalised"])

    @property
    def equaliser(self) -> Equaliser | None:
        """The settings, if any equaliser was asked for."""
        return _equaliser(self.json)

    @property
    def statistical(self) -> Opening | None:
        """The span of thresholds, and of sampling times, whose error rate is at most `ber`. None as for `worst_case`."""
        return _opening(self.json["statistical"])

    @property
    def bit_error_rate(self) -> float | None:
        """Of random bits at the best sampling time, with the noise, the jitter and the crosstalk."""
        return cast("float | None", self.json["bit_error_rate"])

    @property
    def counted_errors(self) -> tuple[int, int] | None:
        """The wrong bits and all the bits of the run, with seeded noise, jitter and crosstalk, and a real DFE."""
        counted = self.json["counted"]
        return None if counted is None else (counted["errors"], counted["bits"])

    @property
    def mask_margin(self) -> float | None:
        """How much the mask could grow, as a part of its size. It is negative if the mask is violated."""
        return None if self.json["mask"] is None else float(self.json["mask"]["margin"])

    @property
    def contours(self) -> Table | None:
        """The `lower` and the `upper` threshold against `time`, for each `ber` and each `eye`."""
        return None if self.statistical is None else Table(self._native, 1)

    @property
    def bathtub(self) -> Table | None:
        """`ber` against `time`, and `threshold_error_rate` against `threshold`."""
        return None if self.statistical is None else Table(self._native, 2)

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
        """The spread of the middle threshold's crossings in seconds. None if the eye is closed, or has a DFE."""
        return cast("float | None", self.json["jitter_peak_to_peak"])

    @property
    def jitter_rms(self) -> float | None:
        """The same as a root mean square."""
        return cast("float | None", self.json["jitter_rms"])


class Reached(NamedTuple):
    """The greatest length of one cable, or the greatest bit rate of one channel."""

    cable: str
    length: float | None
    """In metres, as it was found or given. None if no length passes, and for a file or a netlist."""
    bitrate: float | None
    """As it was found or given. None if no rate passes, or if no limit depends on it."""
    is_lower_bound: bool
    """Whether what was found is only the greatest that was tried."""
    there: dict[str, float | None]
    """The value of each limited figure there, or where the summary shows it if none passes."""
    equaliser: Equaliser | None
    reception: Reception | None


class ReachResult(Tables):
    """It saves as .csv, .png, .svg or .html. Its figures are those of the first of its `answers`.

    For several lengths or a `curve`, each cable has a table of `bitrate` against `length`. Otherwise it has each
    limited figure at each `length` or `bitrate` that was tried.
    """

    @property
    def answers(self) -> list[Reached]:
        """One for each cable at each length, which changes fastest."""
        rows = self.json.get("lengths") or self.json.get("cables") or [self.json]
        return [
            Reached(
                row["cable"],
                row["length"],
                row["bitrate"],
                row["is_lower_bound"],
                dict(row["there"]),
                _equaliser(row),
                _reception(row),
            )
            for row in rows
        ]

    @property
    def length(self) -> float | None:
        """In metres. None if no length passes."""
        return self.answers[0].length

    @property
    def bitrate(self) -> float | None:
        """Bits a second. None if no rate passes."""
        return self.answers[0].bitrate

    @property
    def equaliser(self) -> Equaliser | None:
        """The settings there, if any equaliser was asked for."""
        return self.answers[0].equaliser

    @property
    def reception(self) -> Reception | None:
        """Of the receiver there, if there is one."""
        return self.answers[0].reception

    @property
    def is_lower_bound(self) -> bool:
        """Whether the answer is only the greatest that was tried."""
        return self.answers[0].is_lower_bound

    @property
    def there(self) -> dict[str, float | None]:
        """The value of each limited figure there, or where the summary shows it if none passes."""
        return self.answers[0].there


class Throughput(NamedTuple):
    """What one length of a pair carries."""

    length: float
    bitrate: float
    """Bits a second on the line, before any framing is taken off."""
    shannon_limit: float
    """The most that any code could carry on the same tones, with the same power and noise."""
    tones: int
    """How many carry a bit or more."""


class CapacityResult(Tables):
    """Each length has a table of `tone`, `loss_db`, `snr_db` and `bits`. It saves as .csv, .png, .svg or .html."""

    @property
    def lengths(self) -> list[Throughput]:
        """One for each length."""
        rows = self.json.get("lengths", [self.json])
        return [Throughput(*(row[name] for name in Throughput._fields)) for row in rows]

    @property
    def bitrate(self) -> float:
        """Bits a second at the first length."""
        return self.lengths[0].bitrate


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
    """Its table has `distance`, `reflection` and `impedance` against `time`, and saves as .csv, .png, .svg or .html."""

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
    """The model saves as .lib. Its table of `measured_db`, `fitted_db` and the errors saves as .csv, .png, .svg or .html."""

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
