"""The live page of `telegrapher explore`."""

from __future__ import annotations

from typing import SupportsIndex, final

from . import _native
from ._arguments import Dialect, FilePath


@final
class Explorer:
    """It serves until it is stopped, its `with` block ends, or Python does."""

    def __init__(self, native: _native.Explorer) -> None:
        self._native = native

    @property
    def address(self) -> str:
        """What to open in a browser on this computer. It holds a random token."""
        return self._native.address()

    def stop(self) -> None:
        """Cancel its runs, and refuse every later request. Its port is free only when Python ends."""
        self._native.stop()

    def __enter__(self) -> Explorer:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self.address}>"


def explore(*subjects: FilePath, port: SupportsIndex | None = None, dialect: Dialect | None = None) -> Explorer:
    """Serve a page whose sliders run a cable or a netlist, and return at once.

    Args:
        subjects: Netlists, Touchstone files, libraries of line models or cables' names, to offer before the
            catalogue. A netlist runs again when it is saved.
        port: On 127.0.0.1. The default is any that is free.
        dialect: As for `Netlist.run`.
    """
    return Explorer(_native.Explorer(subjects, locals()))
