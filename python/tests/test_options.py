"""The typed signatures match the extension's table of options, from which the docstrings are written."""

import inspect
import typing
from collections.abc import Callable
from typing import Literal

import pytest

import telegrapher as tg
from telegrapher import _native

OBJECTS = {"self", "cables", "waveforms", "blocks"}
# Each function, with its parameters that are not options of the table.
FUNCTIONS: list[tuple[Callable[..., object], set[str]]] = [
    *[(study, {"cable", "progress"}) for study in (tg.pulse, tg.eye, tg.reach, tg.capacity, tg.line, tg.export)],
    (tg.tdr, {"subject", "progress"}),
    (tg.fit, {"data", "progress"}),
    (tg.ibis, {"file", "progress"}),
    (tg.Netlist.run, OBJECTS | {"progress"}),
    (tg.Report.save, {"self", "paths"}),
    (tg.explore, {"subjects"}),
]


def literals(annotation: object) -> set[str]:
    arguments = typing.get_args(annotation)
    return set(arguments) if typing.get_origin(annotation) is Literal else set().union(*map(literals, arguments))


@pytest.mark.parametrize(("function", "own"), FUNCTIONS)
def test_a_signature_has_the_tables_options_with_their_choices_and_help(
    function: Callable[..., object], own: set[str]
) -> None:
    options, parameters = _native.options(function.__name__), inspect.signature(function).parameters
    assert set(parameters) - own == {option["name"] for option in options}
    for option in options:
        parameter = parameters[option["name"]]
        assert parameter.default in (None, False, (), option["default"], parameter.empty)
        assert f"{option['name']}: {option['help']}" in " ".join(function.__doc__.split())
        assert "--" not in option["help"] + (option["default"] or "")
        if option["choices"] and not option["choices"][0].isdigit():
            names = {**inspect.unwrap(function).__globals__, "Points": tuple}
            assert literals(eval(parameter.annotation, names)) == set(option["choices"])


def test_a_message_names_keywords_and_leaves_the_users_text_alone() -> None:
    with pytest.raises(tg.Error, match=r"(?s)`bitrate` is missing.*add `bitrate='100M'`"):
        tg.eye("rg58", 3)
    with pytest.raises(tg.Error, match="`width` cannot be `--print-step`"):
        tg.pulse("rg58", 3, width="--print-step")
    with pytest.raises(tg.Error, match="`dfe_taps` cannot be used with `dfe`"):
        tg.eye("rg58", 3, bitrate=1e8, dfe=1, dfe_taps=[0.1])


def test_a_value_is_never_dropped_or_reinterpreted() -> None:
    data = tg.Cable.find("rg58u").scattering(1, [1e6, 2e6, 3e6])
    with pytest.raises(tg.Error, match="`length` is missing"):
        tg.pulse(["rg58", data], length=[])
    with pytest.raises(TypeError, match="`pattern`"):
        tg.eye("rg58", 3, bitrate=1e8, pattern=0b1100101)
    assert tg.reach("rg58", bitrate=1e8, min_eye="200m").json == tg.reach("rg58", bitrate=1e8, min_eye=0.2).json
