"""Writes the "Args" section of a docstring from the extension's table of options, which the command's help uses too."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from . import _native

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ENTRY = textwrap.TextWrapper(100, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)
_PROGRESS = "A function that is called with the fraction done, 20 times a second. An exception from it cancels the run."


def documented(**own: str) -> Callable[[_Function], _Function]:
    """Add an entry for each parameter. `own` has the text for one that is no option, or more text for an option."""

    def document(function: _Function) -> _Function:
        texts = {"progress": _PROGRESS}
        for option in _native.options(function.__name__):
            choices = f" The choices are {', '.join(option['choices'])}." if option["choices"] else ""
            default = f" The default is {option['default']}." if option["default"] else ""
            texts[option["name"]] = option["help"] + choices + default
        texts |= {name: f"{texts.get(name, '')} {text}".lstrip() for name, text in own.items()}
        entries = [_ENTRY.fill(f"{name}: {texts[name]}") for name in function.__annotations__ if name != "return"]
        summary, _, details = (function.__doc__ or "").partition("\n")
        description = f"{summary}\n{textwrap.dedent(details)}".strip()
        function.__doc__ = "\n".join([description, "", "Args:", *entries])
        return function

    return document
