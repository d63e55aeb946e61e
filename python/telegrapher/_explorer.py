"""The live page of `telegrapher explore`."""

from __future__ import annotations

from typing import SupportsIndex, final

from . import _native
from ._arguments import Dialect, FilePath
from ._docstrings import documented


@final
class Explorer:
    """A running explorer, which serves until it is stopped, its `with` block ends, or Python does."""

    def __init__(self, native: _native.Explorer) -> None:
        self._native = native

    @property
    def address(self) -> str:
        """The address to open in a browser on this computer. It holds a random token."""
        return self._native.address()

    def stop(self) -> None:
        """Cancel the explorer's runs, and refuse every later request. The port is free only when Python ends."""
        self._native.stop()

    def __enter__(self) -> Explorer:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self.address}>"


@documented(
    subjects="Netlists, Touchstone files, libraries of line models or the names of cables, which the page offers "
    "before the built-in cables. A netlist runs again whenever its file is saved."
)
def explore(*subjects: FilePath, port: SupportsIndex | None = None, dialect: Dialect | None = None) -> Explorer:
    """Serve a page whose sliders run a cable or a netlist, and return at once."""
    return Explorer(_native.Explorer(subjects, locals()))
