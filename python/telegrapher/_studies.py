"""The questions that the commands answer. Each hands its keywords to the table of options by name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, SupportsIndex

from . import _arguments, _cable, _data, _native
from ._arguments import Corner, FilePath, Frequencies, Impedance, Loss, Method, Progress, Quantity
from ._cable import Cable
from ._data import Interp, Points, Scattering
from ._docstrings import documented
from ._netlist import Netlist
from ._report import Tables, recorded
from ._results import (
    CapacityResult,
    ExportResult,
    EyeResult,
    FitResult,
    IbisResult,
    PulseResult,
    ReachResult,
    TdrResult,
)


def _subject(given: object, of_cable: object) -> _native.Cable | _native.Touchstone | _native.Netlist:
    """Open a subject. As on the command line, a file is a netlist unless `of_cable`, an option of cables, is given."""
    if _data.is_scattering(given):
        return _data.scattering(given)
    if of_cable is None and isinstance(given, (str, os.PathLike)) and os.path.isfile(given):
        given = Netlist.read(given)
    return given._native if isinstance(given, Netlist) else _cable.cable(given)


def _media(given: object) -> list[Any]:
    return [given] if _data.is_scattering(given) else _arguments.several(given)


def _split(values: object) -> object:
    """Split text at its commas, as the command line does."""
    return values.split(",") if isinstance(values, str) else values


def _with_link(keywords: dict[str, Any]) -> dict[str, Any]:
    """Read the aggressors, and split the DFE's taps."""
    aggressors = [*map(_data.scattering, _media(keywords["aggressor"]))]
    return keywords | {"aggressor": aggressors, "dfe_taps": _split(keywords["dfe_taps"])}


@recorded
@documented(
    cable="One or several channels. Each is a `Cable`, the name of a built-in one, or FILE:MODEL, which needs a `length`; "
    "or a two-port, as the path of a Touchstone file, a `Touchstone` or a scikit-rf `Network`.",
    shape="A `Waveform`, or a pair of arrays of times and volts, is sent as the source's open-circuit voltage.",
    along="The result has that voltage as `along`.",
)
def pulse(
    cable: Cable | Scattering | Iterable[Cable | Scattering],
    length: Quantity | Iterable[Quantity] | None = None,
    *,
    temp: Quantity | Iterable[Quantity] | None = None,
    shape: Literal["pulse", "step", "impulse"] | Points = "pulse",
    input: FilePath | None = None,
    column: int | str | None = None,
    interp: Interp | None = None,
    width: Quantity | None = None,
    rise: Quantity | None = None,
    stop: Quantity | None = None,
    print_step: Quantity | None = None,
    probe: str | Iterable[str] | None = None,
    along: bool = False,
    diff: bool = False,
    pairs: str | None = None,
    source: Quantity | None = None,
    load: Quantity | None = None,
    amplitude: Quantity | None = None,
    driver: FilePath | None = None,
    receiver: FilePath | None = None,
    corner: Corner | None = None,
    accuracy: Quantity | None = None,
    method: Method | None = None,
    progress: Progress | None = None,
) -> PulseResult:
    """Send a pulse, a step, an impulse or a waveform through cables or two-ports, and give the waveforms at the ends."""
    media = _media(cable)
    cables = [_cable.cable(medium) for medium in media if not _data.is_scattering(medium)]
    files = [_data.scattering(medium) for medium in media if _data.is_scattering(medium)]
    sent = shape if isinstance(shape, str) else _data.waveform(shape)
    # The default shape must not count as a conflict with `input`.
    return PulseResult(_native.pulse(cables, files, locals() | {"shape": None if sent == "pulse" else sent}))


@recorded
@documented(
    cable="The channel: a `Cable`, the name of a built-in one, or FILE:MODEL, which needs a `length`; a two-port, as "
    "the path of a Touchstone file, a `Touchstone` or a scikit-rf `Network`; or a netlist with one probe.",
    mask="A list gives a polygon's vertices, as pairs of seconds and volts from the middle of the eye.",
)
def eye(
    cable: Cable | Scattering | Netlist,
    length: Quantity | None = None,
    *,
    temp: Quantity | None = None,
    bitrate: Quantity | None = None,
    pam4: bool = False,
    rise: Quantity | None = None,
    bits: SupportsIndex | None = None,
    prbs: SupportsIndex | None = None,
    pattern: str | None = None,
    ffe: str | Iterable[float] | None = None,
    ctle: Quantity | None = None,
    dfe: Literal["auto"] | SupportsIndex | None = None,
    dfe_taps: Iterable[Quantity] | None = None,
    noise: Quantity | None = None,
    jitter: Quantity | None = None,
    dj: Quantity | None = None,
    aggressor: Scattering | Iterable[Scattering] = (),
    ber: Quantity | None = None,
    mask: FilePath | Iterable[Iterable[Quantity]] | None = None,
    diff: bool = False,
    pairs: str | None = None,
    source: Quantity | None = None,
    load: Quantity | None = None,
    amplitude: Quantity | None = None,
    driver: FilePath | None = None,
    receiver: FilePath | None = None,
    corner: Corner | None = None,
    accuracy: Quantity | None = None,
    method: Method | None = None,
    progress: Progress | None = None,
) -> EyeResult:
    """Measure a link's eye diagram, its worst case under intersymbol interference (ISI), and its bit error rate."""
    return EyeResult(_native.eye(_subject(cable, length), _with_link(locals())))


@recorded
@documented(
    cable="One or several cables, each a `Cable`, the name of a built-in one, or FILE:MODEL. A two-port or a netlist "
    "has its own length, so its greatest bit rate is found."
)
def reach(
    cable: Cable | Scattering | Netlist | Iterable[Cable | str],
    length: Quantity | Iterable[Quantity] | None = None,
    *,
    temp: Quantity | None = None,
    curve: bool = False,
    min_eye: Quantity | None = None,
    max_rise: Quantity | None = None,
    max_loss: Quantity | None = None,
    freq: Quantity | None = None,
    bitrate: Quantity | None = None,
    pam4: bool = False,
    rise: Quantity | None = None,
    ffe: str | Iterable[float] | None = None,
    ctle: Quantity | None = None,
    dfe: Literal["auto"] | SupportsIndex | None = None,
    dfe_taps: Iterable[Quantity] | None = None,
    noise: Quantity | None = None,
    jitter: Quantity | None = None,
    dj: Quantity | None = None,
    aggressor: Scattering | Iterable[Scattering] = (),
    ber: Quantity | None = None,
    diff: bool = False,
    pairs: str | None = None,
    source: Quantity | None = None,
    load: Quantity | None = None,
    amplitude: Quantity | None = None,
    driver: FilePath | None = None,
    receiver: FilePath | None = None,
    corner: Corner | None = None,
    accuracy: Quantity | None = None,
    method: Method | None = None,
    progress: Progress | None = None,
) -> ReachResult:
    """Find the greatest length or the greatest bit rate that meets every limit given, to 0.2%.

    With an IBIS `receiver` and no other limit, the receiver's thresholds are the limit. An equaliser that is "auto"
    is tuned afresh at each trial.
    """
    of_cable = next((given for given in (length, bitrate, max_rise, max_loss) if given is not None), None)
    return ReachResult(_native.reach([_subject(each, of_cable) for each in _media(cable)], _with_link(locals())))


@recorded
@documented(
    cable="The copper pair: a `Cable`, the name of a built-in one, or FILE:MODEL.",
    tap="A tap may also be a pair of lengths, as in `tap=[(500, 100)]`.",
)
def capacity(
    cable: Cable | str,
    length: Quantity | Iterable[Quantity],
    *,
    temp: Quantity | None = None,
    profile: Literal["adsl", "adsl2+", "vdsl2"] | None = None,
    psd: Quantity | None = None,
    noise_psd: Quantity | None = None,
    gap: Quantity | None = None,
    margin: Quantity | None = None,
    tap: str | Iterable[str | Sequence[Quantity]] = (),
    progress: Progress | None = None,
) -> CapacityResult:
    """Find the downstream bit rate of a DSL modem on a copper pair, and Shannon's limit."""
    return CapacityResult(_native.capacity(_cable.cable(cable), locals()))


@recorded
@documented(
    subject="What is measured: S-parameters, as the path of a Touchstone file, a `Touchstone` or a scikit-rf "
    "`Network`; a netlist; or a cable, which needs a `length`."
)
def tdr(
    subject: Cable | Scattering | Netlist,
    length: Quantity | None = None,
    *,
    cable: Cable | str | None = None,
    load: Quantity | None = None,
    rise: Quantity | None = None,
    stop: Quantity | None = None,
    port: int | str | None = None,
    reference: Quantity | None = None,
    vf: Quantity | None = None,
    diff: bool = False,
    pairs: str | None = None,
    accuracy: Quantity | None = None,
    method: Method | None = None,
    progress: Progress | None = None,
) -> TdrResult:
    """Find a line's discontinuities and its impedance against distance, by time-domain reflectometry (TDR)."""
    measured = None if cable is None else _cable.cable(cable)
    return TdrResult(_native.tdr(_subject(subject, load), locals() | {"cable": measured}))


@recorded
@documented(
    cable="The line: a `Cable`, the name of a built-in one, or FILE:MODEL, which needs a `length` and `freq`; or S-parameters of one "
    "or two ports, as the path of a Touchstone file, a `Touchstone` or a scikit-rf `Network`.",
    freq="In Python, give a range as an array or as a scikit-rf `Frequency`. Numbers are in Hz.",
)
def line(
    cable: Cable | Scattering,
    length: Quantity | None = None,
    freq: Frequencies = (),
    *,
    temp: Quantity | Iterable[Quantity] | None = None,
    load: Impedance | None = None,
    reference: Quantity | None = None,
    orders: bool = False,
    diff: bool = False,
    pairs: str | None = None,
    progress: Progress | None = None,
) -> Tables:
    """Tabulate a line against frequency: R′, L′, G′, C′, impedances, losses, S-parameters and SWR.

    S-parameters give only the columns that follow from them. Several temperatures give several `tables`. The result
    saves as .csv, .s1p, .s2p, .png, .svg or .html.
    """
    return Tables(_native.line(_subject(cable, of_cable=True), _arguments.frequencies(freq), locals() | {"freq": None}))


@recorded
@documented(cable="The cable to export: a `Cable`, the name of a built-in one, or FILE:MODEL.")
def export(
    cable: Cable | str,
    length: Quantity,
    *,
    temp: Quantity | None = None,
    name: str | None = None,
    bandwidth: Quantity | None = None,
    progress: Progress | None = None,
) -> ExportResult:
    """Turn a length of cable into a passive subcircuit that any SPICE simulator runs."""
    return ExportResult(_native.export(_cable.cable(cable), locals()))


def _fit_input(data: Scattering | Sequence[Scattering] | Loss) -> Sequence[object]:
    """Convert the data of a fit to paths, to S-parameters, or to the rows of a table of loss."""
    items: list[Any] = [data] if _data.is_scattering(data) or hasattr(data, "items") else _arguments.several(data)
    if all(isinstance(item, (str, os.PathLike)) for item in items):
        return items
    if any(map(_data.is_scattering, items)):
        return [*map(_data.scattering, items)]
    return _arguments.loss_table(items[0] if hasattr(data, "items") else items)


@recorded
@documented(
    data="A two-port; a one-port whose far end is open or shorted; two two-ports of different lengths, which removes "
    "the effect of their connectors; or the loss in dB against frequency, as a dict, as pairs or in a CSV file.",
    freq="Python also takes a pair of frequencies.",
)
def fit(
    data: Scattering | Sequence[Scattering] | Loss,
    length: Quantity | Iterable[Quantity] | None = None,
    *,
    freq: Sequence[Quantity] | None = None,
    model: Cable | str | None = None,
    vary: str | Iterable[str] = (),
    name: str | None = None,
    z0: Quantity | None = None,
    vf: Quantity | None = None,
    rdc: Quantity | None = None,
    column: int | str | None = None,
    progress: Progress | None = None,
) -> FitResult:
    """Fit a causal, passive line model to measured S-parameters or to a table of loss."""
    start = None if model is None else _cable.cable(model)
    return FitResult(_native.fit(_fit_input(data), locals() | {"model": start, "vary": _split(vary)}))


@recorded
@documented(file="The path of an IBIS file, or FILE:MODEL for one of its models.")
def ibis(file: FilePath, *, corner: Corner | None = None, progress: Progress | None = None) -> IbisResult:
    """List the models of an IBIS file, and check each driver against its own V-t tables."""
    return IbisResult(_native.ibis(file, locals()))
