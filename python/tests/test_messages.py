"""Errors are exceptions, and warnings go through `warnings`."""

import pickle
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import telegrapher as tg

DECK = "t\nV1 a 0 PULSE(0 1)\nO1 a 0 b 0 rg58u len=30\nR1 b 0 50\n.tran 1n 200n\n"
DATA = tg.Touchstone([0, 1e9], np.zeros((2, 2, 2)))


def run(**keywords: object) -> tg.Simulation:
    return tg.Netlist.parse(DECK).run(**keywords)


def test_an_error_has_the_cause_the_place_and_the_remedy() -> None:
    Path("a.cir").write_text(DECK.replace("rg58u", "rg58q"))
    with pytest.raises(tg.Error, match=r"(?s)rg58q.*a\.cir:3:.*help: did you mean") as caught:
        tg.Netlist.read(Path("a.cir")).run()
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.location, copy.message) == (("a.cir", 3), str(caught.value).splitlines()[0])


def test_a_warning_points_at_the_callers_line_and_stays_with_the_result() -> None:
    with pytest.warns(tg.SimulationWarning, match="`30m` in a length means 30 mm") as caught:
        result = run(set={"o1": "30m"})
    assert [warning.filename for warning in caught] == [__file__]
    assert [(note.severity, note.location) for note in result.notes] == [("warning", ("netlist", 3))]


def test_a_notice_has_its_own_category_and_names_keywords() -> None:
    with pytest.warns(tg.Notice, match="give the line's velocity factor with `vf`"):
        tg.tdr(tg.Netlist.parse("t\nV1 a 0 1\nRs a b 50\nR1 b 0 75"), stop="1ns")


def test_a_custom_line_warns_when_it_is_made() -> None:
    with pytest.warns(tg.SimulationWarning, match="as fast as light"):
        tg.Cable.custom(lambda s: 250e-12 * s, lambda s: 100e-12 * s)


def test_what_a_run_said_before_it_failed_is_given_too() -> None:
    with pytest.warns(tg.SimulationWarning, match="30 mm"), pytest.raises(tg.Error, match="loop of voltage"):
        tg.Netlist.parse(DECK + "V2 a 0 1").run(set={"o1": "30m"})


def test_save_keeps_a_file_that_the_run_read() -> None:
    Path("in.csv").write_text("0,0\n1e-9,1\n")
    result = tg.Netlist.parse(DECK.replace("PULSE(0 1)", "PWL file=in.csv")).run()
    with pytest.raises(tg.Error, match="is an input"):
        result.save("other.csv", "in.csv")
    assert Path("in.csv").read_text() == "0,0\n1e-9,1\n" and not Path("other.csv").exists()


@pytest.mark.parametrize(
    ("kind", "words", "call"),
    [
        (tg.Error, "cannot read", lambda: tg.Netlist.read("none.cir")),
        (tg.Error, "`length` cannot be `30 parsecs`", lambda: tg.pulse("rg58", "30 parsecs")),
        (tg.Error, "`length` is missing", lambda: tg.pulse("rg58")),
        (tg.Error, "`length` is NaN", lambda: tg.pulse("rg58", np.nan)),
        (tg.Error, "`length` is for a cable", lambda: tg.eye(DATA, 3, bitrate=1e8)),
        (tg.Error, "`load` is for a cable", lambda: tg.tdr(DATA, load=50)),
        (tg.Error, "`bitrate` is missing", lambda: tg.eye("rg58", 3)),
        (tg.Error, "`bits` is -1", lambda: tg.eye("rg58", 3, bitrate=1e8, bits=-1)),
        (tg.Error, "`min_eye` needs a bit rate", lambda: tg.reach("rg58", min_eye="50%")),
        (tg.Error, "`method` cannot be `fast`", lambda: run(method="fast")),
        (tg.Error, "`shape` cannot be `sine`", lambda: tg.pulse("rg58", 3, shape="sine")),
        (tg.Error, "twice", lambda: run(set={"r1": 1, "R1": 2})),
        (tg.Error, "`v9`", lambda: run(waveforms={"V9": tg.Waveform([0], [1])})),
        (tg.Error, "not finite at index 1", lambda: tg.Waveform([0, 1], np.ma.array([0, 1], mask=[0, 1]))),
        (tg.Error, "do not pair up", lambda: tg.fit(DATA, [1, 2])),
        (tg.Error, "`vary` needs `model`", lambda: tg.fit(DATA, 1, vary="tand")),
        (tg.Error, "causal", lambda: tg.Cable.custom(lambda s: 250e-9 * s + abs(s) ** 0.5, lambda s: 1e-10 * s)),
        (tg.Error, "holds at one frequency", lambda: tg.pulse("rg58", 3, load=np.complex128(50 + 30j))),
        (tg.Error, "`length` cannot be `1,500m`", lambda: tg.pulse("rg58", "1,500m")),
        (tg.Error, "`M` is milli", lambda: run(step={"r1": ["1Meg", "1M"]})),
        (tg.Error, "references are complex", lambda: tg.Touchstone([1], [[[0]]], 50 + 1j)),
        (TypeError, "one value for each name", lambda: run(set={"r1": [50, 75]})),
        (TypeError, "timedelta64", lambda: tg.pulse("rg58", 3, width=np.timedelta64(5, "ns"))),
        (TypeError, "not True", lambda: tg.pulse("rg58", True)),
        (TypeError, "`width`", lambda: tg.pulse("rg58", 3, width=[1])),
        (TypeError, "complex128", lambda: tg.Waveform([0, 1], [0, 1j])),
        (TypeError, "timedelta64", lambda: tg.Waveform(np.array([0, 1], "timedelta64[ns]"), [0, 1])),
        (TypeError, "Waveform", lambda: run(waveforms={"V1": ((0, 0), (1e-9, 1))})),
        (TypeError, "shape", lambda: tg.Touchstone([1, 2], np.zeros((2, 4)))),
        (TypeError, "Cable.find", lambda: tg.Cable("rg58")),
        (TypeError, "dict", lambda: run(set="r1=5")),
        (TypeError, r"z\(s\) gave None", lambda: tg.Cable.custom(lambda _: None, lambda s: s)),
    ],
)
def test_bad_input_is_refused_in_words(kind: type[Exception], words: str, call: Callable[[], object]) -> None:
    with pytest.raises(kind, match=words):
        call()


def test_an_exception_in_a_custom_line_ends_the_run_and_reaches_the_caller(capfd: pytest.CaptureFixture[str]) -> None:
    henries = [250e-9]
    cable = tg.Cable.custom(lambda s: henries[0] * s + 0.1, lambda s: 1e-10 * s)
    henries.clear()
    for call in (lambda: tg.pulse(cable, [3, 4]), lambda: tg.pulse(cable, 3, method="time"), lambda: cable.at(1e6)):
        with pytest.raises(IndexError):
            call()
    henries.append(250e-9)
    assert tg.pulse(cable, 3).figures().delay == pytest.approx(15e-9, rel=1e-3)
    assert capfd.readouterr().err == ""
