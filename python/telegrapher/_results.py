"""The results of `pulse`, `eye` and the other studies. Each result's figures are read from its JSON summary."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, cast

from ._cable import Cable
from ._report import Report, Simulation, Table, Tables


class Reception(NamedTuple):
    """A signal tested against the thresholds and the overshoot limits of an IBIS receiver. Levels are in volts.

    Attributes:
        name: The receiver's name.
        passes: Whether the receiver reads what was sent, and the overshoot stays within its limits.
        vinl: The receiver's low threshold.
        vinh: The receiver's high threshold.
        low_margin: How far the worst low level stays below `vinl`. A negative margin fails.
        high_margin: How far the worst high level stays above `vinh`. A negative margin fails.
        false_edges: The number of edges that were received but not sent.
        lowest: The lowest voltage at the receiver's pad.
        highest: The highest voltage at the receiver's pad.
        low_limit: The model's static limit on undershoot, or else 0.3 V below its lower rail.
        high_limit: The model's static limit on overshoot, or else 0.3 V above its upper rail.
        keeps_limits: Whether the signal stays within these two limits, or exceeds them no further and no longer than
            the model's dynamic limits allow.
    """

    name: str
    passes: bool
    vinl: float
    vinh: float
    low_margin: float
    high_margin: float
    false_edges: int
    lowest: float
    highest: float
    low_limit: float
    high_limit: float
    keeps_limits: bool


def _reception(summary: dict[str, Any]) -> Reception | None:
    return Reception(**summary["receiver"]) if "receiver" in summary else None


class IbisResult(Report):
    """The result of `ibis`: the waveforms in an IBIS file, compared with simulations of its models.

    The result's own columns are those of the first waveform. Saved as .csv, .png, .svg or .html, it has all the
    waveforms.
    """

    @property
    def errors(self) -> dict[str, float | None]:
        """The worst difference between each model's simulated waveforms and those in the file, by the model's name.

        Each is a fraction of the waveforms' swing, or None if the model has no waveforms.
        """
        return {model["name"]: model["error"] for model in self.json["models"]}


class PulseResult(Simulation):
    """The result of `pulse`: the voltages `v(in)` and `v(out)` at the near end and the far end, against `time`.

    There is one of `runs` for each cable at each length and temperature.
    """

    @property
    def receptions(self) -> list[Reception]:
        """The IBIS receiver's verdict for each run. Empty if there is no receiver."""
        return [reception for reception in map(_reception, self.json["runs"]) if reception]

    @property
    def along(self) -> Table | None:
        """The voltage along the cable, or None unless `along=True` was given.

        The table has a column such as `v(7.5m)` against time for each of the `distances`.
        """
        return Table(self._native, 1) if self.distances else None

    @property
    def distances(self) -> list[float]:
        """The evenly spaced positions of `along`, in metres from the source. Empty unless `along=True` was given."""
        return list(self.json.get("distances", []))

    def _labels(self) -> list[dict[str, Any]]:
        rows = self.json["runs"]
        varying = [name for name in ("cable", "length", "temp") if len({row.get(name) for row in rows}) > 1]
        return [{name: row[name] for name in varying} for row in rows]


class Opening(NamedTuple):
    """How far an eye is open. A closed eye has zero height and width.

    Attributes:
        height: The eye height in the probe's unit. For PAM4 it is the smallest of the three eyes.
        width: The eye width in seconds.
        relative_height: The height as a fraction of the height with no cable. None for a netlist.
    """

    height: float
    width: float
    relative_height: float | None


class Equaliser(NamedTuple):
    """The settings of a link's equalisers, as they were given or as "auto" found them.

    Attributes:
        ffe: The taps of the transmitter's feed-forward equaliser (de-emphasis), earliest first. Their magnitudes sum to
            1. Empty if there is no FFE.
        ctle: The DC attenuation of the continuous-time linear equaliser, in dB. None if there is no CTLE, or if "auto"
            did better without one.
        dfe: The taps of the decision-feedback equaliser: the postcursors that it cancels, for a symbol of the full
            swing. Empty if there is no DFE.
    """

    ffe: list[float]
    ctle: float | None
    dfe: list[float]


def _equaliser(summary: dict[str, Any]) -> Equaliser | None:
    return None if summary["equaliser"] is None else Equaliser(**summary["equaliser"])


def _opening(summary: dict[str, Any] | None) -> Opening | None:
    return None if summary is None else Opening(*(summary[name] for name in Opening._fields))


class EyeResult(Report):
    """The result of `eye`: the eye's openings, jitter and bit error rate (BER).

    The result's columns are the received waveform, which can be saved as .csv, .wav or .raw. The eye diagram can be
    saved as .png, .svg or .html.
    """

    @property
    def opening(self) -> Opening:
        """The simulated eye: that of the bits that were sent, after the equalisers and without noise."""
        return Opening(**self.json["eye"])

    @property
    def worst_case(self) -> Opening | None:
        """The smallest eye that the ISI of any bit pattern could leave, by peak distortion analysis.

        None unless the circuit is linear and the data source is the only source that changes.
        """
        return _opening(self.json["worst_case"])

    @property
    def unequalised(self) -> Opening | None:
        """The worst-case eye without the equalisers. None if there are no equalisers."""
        return _opening(self.json["unequalised"])

    @property
    def equaliser(self) -> Equaliser | None:
        """The equalisers' settings. None if no equaliser was asked for."""
        return _equaliser(self.json)

    @property
    def statistical(self) -> Opening | None:
        """The statistical eye: the range of thresholds and of sampling times whose error rate is at most `ber`.

        None unless the circuit is linear and the data source is the only source that changes.
        """
        return _opening(self.json["statistical"])

    @property
    def bit_error_rate(self) -> float | None:
        """The BER of random bits at the best sampling time, with the noise, the jitter and the crosstalk.

        None if there is no `statistical` eye.
        """
        return cast("float | None", self.json["bit_error_rate"])

    @property
    def counted_errors(self) -> tuple[int, int] | None:
        """The number of wrong bits and the number of all bits in a bit-by-bit run, or None if there was no such run.

        The run has a real DFE loop, and seeded random noise, jitter and crosstalk.
        """
        counted = self.json["counted"]
        return None if counted is None else (counted["errors"], counted["bits"])

    @property
    def mask_margin(self) -> float | None:
        """How much the mask could grow before it touched the eye, as a fraction of its size.

        The margin is negative if the eye violates the mask, and None if no mask was given.
        """
        return None if self.json["mask"] is None else float(self.json["mask"]["margin"])

    @property
    def contours(self) -> Table | None:
        """The contours of equal BER, or None if there is no `statistical` eye.

        The table has the `lower` and the `upper` threshold against `time`, for each `ber` and each `eye`.
        """
        return None if self.statistical is None else Table(self._native, 1)

    @property
    def bathtub(self) -> Table | None:
        """The horizontal and the vertical bathtub curve, or None if there is no `statistical` eye.

        The table has `ber` against `time`, and `threshold_error_rate` against `threshold`.
        """
        return None if self.statistical is None else Table(self._native, 2)

    @property
    def reception(self) -> Reception | None:
        """The IBIS receiver's verdict on the signal. None if there is no receiver."""
        return _reception(self.json)

    @property
    def symbol_time(self) -> float:
        """The unit interval (UI), which is the duration of one symbol, in seconds."""
        return float(self.json["symbol_time"])

    @property
    def jitter_peak_to_peak(self) -> float | None:
        """The peak-to-peak jitter of the middle threshold's crossings, in seconds. None with a closed eye or a DFE."""
        return cast("float | None", self.json["jitter_peak_to_peak"])

    @property
    def jitter_rms(self) -> float | None:
        """The rms jitter of the middle threshold's crossings, in seconds. None with a closed eye or a DFE."""
        return cast("float | None", self.json["jitter_rms"])


class Reached(NamedTuple):
    """One answer of `reach`: the greatest length of one cable, or the greatest bit rate of one channel.

    Attributes:
        cable: The name of the cable or the channel.
        length: The length in metres, as it was found or given. None if no length passes, and for a Touchstone file or a
            netlist.
        bitrate: The bit rate in bits per second, as it was found or given. None if no rate passes, or if no limit
            depends on the rate.
        is_lower_bound: Whether the search stopped at the greatest value that it tried, so the true answer may be
            greater.
        there: The value of each limited figure at this length and rate. The keys are those of "eye_height",
            "bit_error_rate", "threshold_margin", "rise_time" and "loss_db" that have a limit. If nothing passes, the
            values are for the failing case that the summary shows.
        equaliser: The equalisers' settings at this length and rate. None if no equaliser was asked for.
        reception: The IBIS receiver's verdict at this length and rate. None if there is no receiver.
    """

    cable: str
    length: float | None
    bitrate: float | None
    is_lower_bound: bool
    there: dict[str, float | None]
    equaliser: Equaliser | None
    reception: Reception | None


class ReachResult(Tables):
    """The result of `reach`: the greatest length or bit rate. It can be saved as .csv, .png, .svg or .html.

    `answers` has an entry for each cable and length. The other properties are those of the first answer.

    With several lengths or `curve=True`, each cable has a table of `bitrate` against `length`. Otherwise each cable's
    table has the limited figures at each `length` or `bitrate` that was tried.
    """

    @property
    def answers(self) -> list[Reached]:
        """One answer for each cable at each length. The length changes fastest."""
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
        """The first answer's length in metres, as it was found or given. None if no length passes."""
        return self.answers[0].length

    @property
    def bitrate(self) -> float | None:
        """The first answer's bit rate in bits per second, as it was found or given. None if no rate passes."""
        return self.answers[0].bitrate

    @property
    def equaliser(self) -> Equaliser | None:
        """The equalisers' settings at the first answer. None if no equaliser was asked for."""
        return self.answers[0].equaliser

    @property
    def reception(self) -> Reception | None:
        """The IBIS receiver's verdict at the first answer. None if there is no receiver."""
        return self.answers[0].reception

    @property
    def is_lower_bound(self) -> bool:
        """Whether the first answer is only the greatest value that was tried, so the true answer may be greater."""
        return self.answers[0].is_lower_bound

    @property
    def there(self) -> dict[str, float | None]:
        """The value of each limited figure at the first answer's length and rate.

        The keys are those of "eye_height", "bit_error_rate", "threshold_margin", "rise_time" and "loss_db" that have a
        limit. If nothing passes, the values are for the failing case that the summary shows.
        """
        return self.answers[0].there


class Throughput(NamedTuple):
    """The DSL capacity of one length of a pair.

    Attributes:
        length: The pair's length in metres.
        bitrate: The line rate in bits per second, before the overhead of framing.
        shannon_limit: The most bits per second that any code could carry on the same tones, with the same power and
            noise.
        tones: The number of tones that carry at least one bit.
    """

    length: float
    bitrate: float
    shannon_limit: float
    tones: int


class CapacityResult(Tables):
    """The result of `capacity`: the DSL rate of a pair. It can be saved as .csv, .png, .svg or .html.

    Each length has a table of `tone`, `loss_db`, `snr_db` and `bits` against `frequency`.
    """

    @property
    def lengths(self) -> list[Throughput]:
        """The line rate, the Shannon limit and the number of tones in use, for each length."""
        rows = self.json.get("lengths", [self.json])
        return [Throughput(*(row[name] for name in Throughput._fields)) for row in rows]

    @property
    def bitrate(self) -> float:
        """The line rate at the first length, in bits per second."""
        return self.lengths[0].bitrate


class Event(NamedTuple):
    """A discontinuity that `tdr` has found on the line.

    Attributes:
        kind: "open" or "short"; "higher" or "lower" for a step in impedance; "capacitive" or "inductive" for a dip or a
            bump in the trace; "blocking" for a series capacitor; "choke" for a shunt inductor; or "unknown" if the
            sweep's band is too narrow to tell.
        time: The round-trip time from the port, in seconds.
        distance: The one-way distance from the port, in metres.
        reflection: The reflection coefficient relative to the line just before the event, corrected for the loss and
            the mismatches on the way. For a dip or a bump it is the peak value.
        impedance: The impedance behind a step, or at the peak of a dip or a bump, in Ω. None if the kind is "blocking",
            "choke" or "unknown".
        size: The capacitance in farads or the inductance in henries, if the event is a capacitor or an inductor.
    """

    kind: Literal["open", "short", "higher", "lower", "capacitive", "inductive", "blocking", "choke", "unknown"]
    time: float
    distance: float
    reflection: float
    impedance: float | None
    size: float | None


class TdrResult(Report):
    """The result of `tdr`: a time-domain reflectometry trace, and the events on the line.

    The columns are `distance`, `reflection` and `impedance` against `time`. The result can be saved as .csv, .png, .svg
    or .html.
    """

    @property
    def events(self) -> list[Event]:
        """The discontinuities on the line, nearest first."""
        return [Event(**event) for event in self.json["events"]]

    @property
    def range(self) -> float:
        """The greatest visible distance in metres: a sweep's alias-free range, or the end of a circuit's run."""
        return float(self.json["range"])

    @property
    def rise_time(self) -> float:
        """The incident step's rise time from 10% to 90%, in seconds."""
        return float(self.json["rise_time"])

    @property
    def reference(self) -> float:
        """The instrument's reference impedance in Ω."""
        return float(self.json["reference"])

    @property
    def velocity_factor(self) -> float:
        """The velocity factor that converted time to distance, as a fraction of the speed of light."""
        return float(self.json["velocity_factor"])


class ExportResult(Report):
    """The result of `export`: a cable as a SPICE subcircuit, which can be saved as .sub, .lib or .cir.

    The columns are the subcircuit's `error` against `frequency`, which can be saved as .csv, .png, .svg or .html.
    """

    @property
    def subcircuit(self) -> str:
        """The subcircuit's text, from its header to `.ends`."""
        return cast(bytes, self._native.bytes("sub")).decode()

    @property
    def error(self) -> float:
        """The largest error in any S-parameter within the bandwidth, as a fraction of the incident wave."""
        return float(self.json["error"])

    @property
    def delay(self) -> float:
        """The delay of the subcircuit's ideal lines, in seconds."""
        return float(self.json["delay"])

    @property
    def dc_resistance(self) -> float:
        """The subcircuit's DC resistance from end to end, in Ω."""
        return float(self.json["dc_resistance"])


class Parameter(NamedTuple):
    """One fitted parameter of a line model.

    Attributes:
        value: The fitted value.
        unit: The value's unit.
        uncertainty: One standard deviation, assuming that the residual is noise. None if the data give no estimate.
    """

    value: float
    unit: str
    uncertainty: float | None


class FitResult(Report):
    """The result of `fit`: a line model fitted to data, which can be saved as .lib.

    The columns compare the model with the data: `measured_db`, `fitted_db` and the errors. They can be saved as .csv,
    .png, .svg or .html.
    """

    @property
    def cable(self) -> Cable:
        """The fitted model as a `Cable`, for any study or netlist. It keeps the fit's warnings."""
        return Cable(self._native.cable())

    @property
    def card(self) -> str:
        """The fitted model as a `.model` card for a netlist, with its values at full precision."""
        return str(self.json["card"])

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Each fitted parameter, by name."""
        return {
            row["name"]: Parameter(row["value"], row["unit"], row["uncertainty"]) for row in self.json["parameters"]
        }

    @property
    def reference_frequency(self) -> float | None:
        """The frequency in Hz at which the fitted impedance, velocity and loss tangent hold.

        A fit that varies the dimensions of an existing model keeps that model's reference frequency.
        """
        return cast("float | None", self.json["reference_frequency"])
