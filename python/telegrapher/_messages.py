"""Errors, warnings and notices."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import NamedTuple

RawNote = tuple[str, str, str, tuple[str, int] | None]


class Error(Exception):
    """The call gave no result. The text has the cause, the place in a file, and a remedy."""

    message: str
    """The cause, without the place and the remedy."""
    location: tuple[str, int] | None
    """The file and the line, counted from 1."""

    def __init__(self, text: str, message: str | None = None, location: tuple[str, int] | None = None) -> None:
        super().__init__(text)
        self.message = message or text
        self.location = location


class SimulationWarning(UserWarning):
    """The result may not be what was meant, or is less accurate than asked."""


class Notice(UserWarning):
    """A choice was made on your behalf."""


# Tracebacks and warning filters name them by this.
Error.__module__ = SimulationWarning.__module__ = Notice.__module__ = "telegrapher"


class Note(NamedTuple):
    """A warning or a notice."""

    severity: str
    """Either "warning" or "notice"."""
    message: str
    """The cause, without the place and the remedy."""
    text: str
    """The whole note: the cause, the place in a file, and the remedy."""
    location: tuple[str, int] | None
    """The file and the line, counted from 1."""

    def __str__(self) -> str:
        return self.text


def notes(raw: Iterable[RawNote]) -> tuple[Note, ...]:
    return tuple(
        Note(severity, message, text.removeprefix(f"{severity}: "), location)
        for severity, message, text, location in raw
    )


def tell(raw: Iterable[RawNote]) -> tuple[Note, ...]:
    """Issue each note through `warnings`, as coming from the first caller outside this package."""
    told = notes(raw)
    for note in told:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(note.text, Notice if note.severity == "notice" else SimulationWarning, stacklevel=level)
    return told


def failure(error: RawNote, earlier: Iterable[RawNote]) -> Error:
    """Make the exception for an error of the extension, after issuing the earlier notes, which may hold its cause."""
    tell(earlier)
    (note,) = notes([error])
    return Error(note.text, note.message, note.location)


def notice(cause: str, remedy: str) -> None:
    tell([("notice", cause, f"{cause}\n  help: {remedy}", None)])


def refusal(cause: str, remedy: str) -> Error:
    return Error(f"{cause}\n  help: {remedy}", cause)
