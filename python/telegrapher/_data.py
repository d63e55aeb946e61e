"""Waveforms and S-parameters in memory."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _arguments, _native
from ._arguments import Complexes, FilePath, Frequencies, Frozen, Reals
from ._messages import Note, notes, notice, refusal, tell

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from skrf import Network

Points: TypeAlias = "Waveform | tuple[NDArray[Any], NDArray[Any]]"
Interp: TypeAlias = Literal["linear", "sinc"]
Scattering: TypeAlias = "Touchstone | Network | FilePath"


class Waveform(Frozen):
    """A signal for a source to send, given as samples.

    The signal holds its first value before the first sample, and its last value after the last sample. A tuple of two
    numpy arrays, `(times, values)`, also works wherever a `Waveform` is accepted.

    Args:
        times: The times of the samples in seconds. They start at zero or later, and never decrease. A time that is
            given twice makes a jump.
        values: The signal's value at each time.
        interp: The interpolation between the samples: "linear", which is the default, or "sinc" for the band-limited
            signal. "sinc" needs evenly spaced times.
    """

    def __init__(self, times: ArrayLike, values: ArrayLike, interp: Interp | None = None) -> None:
        native = _native.Waveform(_arguments.reals("times", times), _arguments.reals("values", values))
        self._native = native if interp is None else native.interp(interp)

    @classmethod
    def read(cls, path: FilePath, column: int | str | None = None, interp: Interp | None = None) -> Waveform:
        """Read an oscilloscope's CSV capture or a WAV file, shifted to start at time zero.

        Args:
            path: The file to read.
            column: The column or channel to use, by name or by a number from 1.
            interp: The interpolation between the samples. The default is "sinc" (band-limited) for a WAV file, and
                "linear" for a CSV file.
        """
        waveform = cls.__new__(cls)
        waveform._native = recording(path, column, interp)
        tell(waveform._native.notes())
        return waveform


class Touchstone(Frozen):
    """The S-parameters of a network against frequency, as in a Touchstone file.

    Build one from arrays, or load a file with `Touchstone.read`. A scikit-rf `Network` or a file's path also works
    wherever a `Touchstone` is accepted.

    Args:
        freq: The frequencies in Hz.
        s: The S-parameters, with the shape (frequencies, ports, ports), so that S21 is `s[:, 1, 0]`.
        reference: The real reference impedance in Ω: one for all the ports, or one for each port.
        name: The name that titles and messages show.
    """

    def __init__(self, freq: Frequencies, s: ArrayLike, reference: ArrayLike = 50.0, name: str = "data") -> None:
        import numpy as np

        hertz, matrices = _arguments.frequencies(freq), np.asarray(s, dtype=np.complex128)
        if matrices.ndim != 3 or matrices.shape != (len(hertz), matrices.shape[1], matrices.shape[1]):
            raise TypeError(f"`s` must have the shape ({len(hertz)}, ports, ports), not {matrices.shape}")
        ohms = np.broadcast_to(reference, matrices.shape[:2])
        if not _is_plain(ohms):
            raise refusal("the references are complex, or vary with frequency", "renormalise the data to 50 Ω")
        self._native = _native.Touchstone(name, hertz, matrices.flatten(), ohms.real[:1].ravel().tolist())

    @classmethod
    def _of(cls, native: _native.Touchstone) -> Touchstone:
        tell(native.notes())
        data = cls.__new__(cls)
        data._native = native
        return data

    @classmethod
    def read(cls, path: FilePath) -> Touchstone:
        """Read a Touchstone file of version 1 or 2."""
        return cls._of(_native.Touchstone.read(path))

    @classmethod
    def parse(cls, name: str, text: str) -> Touchstone:
        """Parse the `text` of a Touchstone file. `name` is the file's name, such as "cable.s2p"."""
        return cls._of(_native.Touchstone.parse(name, text))

    def differential(self, pairs: str | None = None) -> Touchstone:
        """Return the differential S-parameters, Sdd, whose reference impedance is twice the single-ended one.

        Args:
            pairs: The + and − ports of the input pair and then of the output pair, such as "1,3:2,4". By default the
                pairs are found from the data.
        """
        return self._of(self._native.paired({"diff": True, "pairs": pairs}))

    @property
    def ports(self) -> int:
        """The number of ports."""
        return self._native.ports()

    @property
    def freq(self) -> Reals:
        """The frequencies in Hz."""
        return self._native.frequencies()

    @property
    def s(self) -> Complexes:
        """A copy of the S-parameters, with the shape (frequencies, ports, ports). S21 is `s[:, 1, 0]`."""
        import numpy as np

        ports = range(1, self.ports + 1)
        return np.moveaxis(np.array([[self._native.s(row, column) for column in ports] for row in ports]), 2, 0)

    @property
    def reference(self) -> Complexes:
        """The reference impedances in Ω, with the shape (frequencies, ports)."""
        import numpy as np

        return np.array([self._native.reference(port + 1) for port in range(self.ports)]).T

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings and notices from reading or computing these S-parameters."""
        return notes(self._native.notes())

    def __repr__(self) -> str:
        return f"<Touchstone: {self.ports} port(s) at {len(self.freq)} frequencies>"


def waveform(points: object) -> _native.Waveform:
    # Two points in two tuples would pass for times and values, so the pair must be of arrays.
    if isinstance(points, tuple) and len(points) == 2 and all(hasattr(array, "ndim") for array in points):
        points = Waveform(*points)
    if not isinstance(points, Waveform):
        raise TypeError("a waveform must be `Waveform(times, values)`, or a tuple of those two as numpy arrays")
    return points._native


def recording(path: FilePath, column: int | str | None, interp: Interp | None) -> _native.Waveform:
    native = _native.Waveform.read(path, None if column is None else str(column))
    return native if interp is None else native.interp(interp)


def is_scattering(data: object) -> bool:
    if isinstance(data, (str, os.PathLike)):
        return _native.Touchstone.has_extension(data)
    return isinstance(data, Touchstone) or _is_network(data)


def _is_plain(references: Complexes) -> bool:
    return not (references.imag.any() or (references != references[:1]).any())


def _is_network(data: object) -> bool:
    return hasattr(type(data), "renormalize") and hasattr(type(data), "z0")


def _of_network(network: Network) -> Touchstone:
    name = network.name or "network"
    if not len(network.f):
        raise refusal(f"`{name}` has no frequencies", "give a Network that holds data")
    if not _is_plain(network.z0):
        cause = f"the references of `{name}` are complex or vary with frequency, so a copy is renormalised to 50 Ω"
        notice(cause, "to choose another, call its `renormalize` first")
        # scikit-rf knows which definition of waves goes with such references.
        network = network.copy()
        network.renormalize(50.0)
    return Touchstone(network.f, network.s, network.z0, name)


def scattering(data: object) -> _native.Touchstone:
    if isinstance(data, Touchstone):
        return data._native
    if isinstance(data, (str, os.PathLike)):
        # The result will tell the file's notes.
        return _native.Touchstone.read(data)
    if _is_network(data):
        return _of_network(data)._native
    raise TypeError(f"S-parameters must be a Touchstone, a scikit-rf Network or a path, not {type(data).__name__}")
