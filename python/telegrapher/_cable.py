"""Line models: by name, from dimensions or a datasheet, or from your own functions."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _arguments, _native
from ._arguments import FilePath, Frequencies, Frozen, Loss, Quantity
from ._data import Touchstone
from ._messages import Note, notes, tell

if TYPE_CHECKING:
    from skrf import Network


class LineConstants(NamedTuple):
    """A line's properties against frequency, as `Cable.at` returns them.

    Each attribute is a number for one frequency, or an array for several.

    Attributes:
        resistance: The series resistance R′ in Ω/m.
        inductance: The series inductance L′ in H/m.
        conductance: The shunt conductance G′ in S/m.
        capacitance: The shunt capacitance C′ in F/m.
        impedance: The complex characteristic impedance in Ω.
        propagation: The propagation constant γ = α + jβ, in nepers and radians per metre.
        loss: The attenuation of a matched line in dB/m.
        conductor_loss: The conductors' share of `loss`, in dB/m.
        dielectric_loss: The dielectric's share of `loss`, in dB/m.
        phase_velocity: The phase velocity in m/s.
        group_velocity: The group velocity in m/s.
        skin_depth: The skin depth in the signal conductor, in metres.
    """

    resistance: Any
    inductance: Any
    conductance: Any
    capacitance: Any
    impedance: Any
    propagation: Any
    loss: Any
    conductor_loss: Any
    dielectric_loss: Any
    phase_velocity: Any
    group_velocity: Any
    skin_depth: Any


class Cable(Frozen):
    """A model of a single (uncoupled) transmission line, for any study or netlist.

    Get one by name with `Cable.find("rg58")`, or build one with `coax`, `pair`, `microstrip`, `datasheet` or `custom`.
    The arguments of the first four are the parameters of the matching `.model` card in a netlist. Each is a number in
    SI units, or text such as "0.9mm".
    """

    def __init__(self, native: _native.Cable) -> None:
        if not isinstance(native, _native.Cable):
            raise TypeError('make a cable with `Cable.find("rg58")`, `Cable.coax(...)` or their like')
        self._native = native

    @classmethod
    def _told(cls, native: _native.Cable) -> Cable:
        tell(native.notes())
        return cls(native)

    @classmethod
    def find(cls, name: FilePath) -> Cable:
        """Return the cable with a catalogue name such as "rg58", or the model in a file, as "FILE:MODEL".

        Functions such as `pulse` and `eye` also accept such a name in place of a `Cable`.
        """
        return cls._told(_native.Cable.find(os.fspath(name)))

    @classmethod
    def catalogue(cls) -> list[Cable]:
        """Return all the built-in cables."""
        return [cls(native) for native in _native.Cable.catalogue()]

    @classmethod
    def custom(cls, z: Callable[[complex], complex], y: Callable[[complex], complex]) -> Cable:
        """Build a line from your own series impedance z(s) in Ω/m and shunt admittance y(s) in S/m.

        Each function takes one value of the Laplace variable s = σ + jω, which is never 0. For example, a skin effect
        is `k * s**0.5`. Both functions must be causal, passive, free of resonances, and finite up to |s| = 1e24.

        The functions are called from other threads, and an exception in either ends the run. They may read variables
        that change between runs, but not during a run.
        """
        return cls._told(_native.Cable.custom(z, y))

    @classmethod
    def coax(
        cls,
        din: Quantity,
        dout: Quantity,
        er: Quantity,
        *,
        tand: Quantity | None = None,
        fref: Quantity | None = None,
        rhoin: Quantity | None = None,
        rhoout: Quantity | None = None,
        tshield: Quantity | None = None,
        tfoil: Quantity | None = None,
        rhofoil: Quantity | None = None,
        tc: Quantity | None = None,
        tnom: Quantity | None = None,
        tcdelay: Quantity | None = None,
    ) -> Cable:
        """Build a coaxial cable from its dimensions and materials.

        Args:
            din: The diameter of the inner conductor.
            dout: The outer diameter of the dielectric.
            er: The dielectric's relative permittivity.
            tand: The dielectric's loss tangent. The default is 0.
            fref: The frequency at which `er` and `tand` hold. The default is 1 GHz.
            rhoin, rhoout: The resistivities of the inner conductor and the shield, in Ω·m. The default is copper's.
            tshield: The shield's thickness. By default it is thicker than the skin depth.
            tfoil, rhofoil: The thickness and the resistivity of a foil under the shield. The default resistivity is
                aluminium's.
            tc: The relative change of the resistivity per kelvin. The default is copper's 0.00393.
            tnom: The temperature at which the other values hold, in °C. The default is 20.
            tcdelay: The relative change of the delay per kelvin. By default the permittivity does not change.
        """
        return cls._told(_native.Cable.coax(locals()))

    @classmethod
    def pair(
        cls,
        d: Quantity,
        spacing: Quantity,
        er: Quantity,
        *,
        tand: Quantity | None = None,
        fref: Quantity | None = None,
        rho: Quantity | None = None,
        pitch: Quantity | None = None,
        tc: Quantity | None = None,
        tnom: Quantity | None = None,
        tcdelay: Quantity | None = None,
    ) -> Cable:
        """Build a two-wire line, straight or twisted, from its dimensions and materials.

        Args:
            d: The diameter of each wire.
            spacing: The distance between the wires' centres.
            er: The effective relative permittivity.
            tand: The dielectric's loss tangent. The default is 0.
            fref: The frequency at which `er` and `tand` hold. The default is 1 GHz.
            rho: The conductors' resistivity in Ω·m. The default is copper's.
            pitch: The length of one twist. By default the wires are straight.
            tc: The relative change of the resistivity per kelvin. The default is copper's 0.00393.
            tnom: The temperature at which the other values hold, in °C. The default is 20.
            tcdelay: The relative change of the delay per kelvin. By default the permittivity does not change.
        """
        return cls._told(_native.Cable.pair(locals()))

    @classmethod
    def microstrip(
        cls,
        w: Quantity,
        h: Quantity,
        er: Quantity,
        *,
        tand: Quantity | None = None,
        fref: Quantity | None = None,
        rho: Quantity | None = None,
        t: Quantity | None = None,
        rough: Quantity | None = None,
        tc: Quantity | None = None,
        tnom: Quantity | None = None,
        tcdelay: Quantity | None = None,
    ) -> Cable:
        """Build a microstrip, which is a trace over a ground plane, from its dimensions and materials.

        Args:
            w: The width of the trace.
            h: The thickness of the substrate.
            er: The substrate's relative permittivity.
            tand: The dielectric's loss tangent. The default is 0.
            fref: The frequency at which `er` and `tand` hold. The default is 1 GHz.
            rho: The conductors' resistivity in Ω·m. The default is copper's.
            t: The thickness of the trace. The default is 35 µm.
            rough: The copper's rms surface roughness. The default is 0.
            tc: The relative change of the resistivity per kelvin. The default is copper's 0.00393.
            tnom: The temperature at which the other values hold, in °C. The default is 20.
            tcdelay: The relative change of the delay per kelvin. By default the permittivity does not change.
        """
        return cls._told(_native.Cable.microstrip(locals()))

    @classmethod
    def datasheet(
        cls,
        z0: Quantity,
        vf: Quantity,
        per: Quantity,
        loss: Loss,
        *,
        rdc: Quantity | None = None,
        fref: Quantity | None = None,
        tc: Quantity | None = None,
        tnom: Quantity | None = None,
        tcdelay: Quantity | None = None,
    ) -> Cable:
        """Build a cable from the figures in its datasheet.

        Args:
            z0: The characteristic impedance in Ω.
            vf: The velocity factor, as a fraction of the speed of light.
            per: The length for which `loss` is stated, such as "100m" or "100ft".
            loss: The attenuation in dB at each frequency, as a dict such as `{"10MHz": 4.6, "100MHz": 16}` or as
                (frequency, dB) pairs.
            rdc: The DC resistance of both conductors together, in Ω/m.
            fref: The frequency at which `z0` and `vf` hold. The default is 100 MHz.
            tc: The relative change of the resistivity per kelvin. The default is copper's 0.00393.
            tnom: The temperature at which the other values hold, in °C. The default is 20.
            tcdelay: The relative change of the delay per kelvin. By default the permittivity does not change.
        """
        return cls._told(_native.Cable.datasheet(_arguments.loss_table(loss), locals()))

    @property
    def name(self) -> str:
        """The cable's name, as titles and messages show it."""
        return self._native.name()

    @property
    def band(self) -> tuple[float, float] | None:
        """The lowest and the highest frequency in Hz that the model's data or formula cover. None if unlimited."""
        return self._native.band()

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings and notices from reading and fitting the model."""
        return notes(self._native.notes())

    def named(self, name: str) -> Cable:
        """Return a copy of the cable with another name, for titles and messages."""
        return Cable(self._native.named(name))

    def at(self, freq: Frequencies) -> LineConstants:
        """Return the line's RLGC values, impedance, loss and velocities at one frequency or at several.

        Unlike `telegrapher.line`, this does not warn about a frequency outside the cable's `band`.
        """
        import numpy as np

        arrays = self._native.at(_arguments.frequencies(freq))
        is_one = np.isscalar(freq)
        return LineConstants(**{name: array.item() if is_one else array for name, array in arrays.items()})

    def scattering(self, length: Quantity, freq: Frequencies, *, reference: Quantity = 50.0) -> Touchstone:
        """Return the two-port S-parameters of a length of the cable.

        Args:
            length: The length of the cable, in metres or as text such as "100ft".
            freq: The frequencies in rising order. They may start at DC.
            reference: The reference impedance of both ports, in Ω.
        """
        return Touchstone._of(self._native.scattering(_arguments.frequencies(freq), locals()))

    def to_network(self, length: Quantity, freq: Frequencies, *, reference: Quantity = 50.0) -> Network:
        """Return the two-port S-parameters of a length of the cable as a scikit-rf `Network`.

        Args:
            length: The length of the cable, in metres or as text such as "100ft".
            freq: The frequencies in rising order. They may start at DC. A scikit-rf `Frequency` works too.
            reference: The reference impedance of both ports, in Ω.
        """
        import skrf

        data = self.scattering(length, freq, reference=reference)
        axis = freq if isinstance(freq, skrf.Frequency) else skrf.Frequency.from_f(data.freq, unit="Hz")
        return skrf.Network(frequency=axis, s=data.s, z0=data.reference, name=self.name)

    def __repr__(self) -> str:
        return f"<Cable {self.name}>"


def cable(given: object) -> _native.Cable:
    if isinstance(given, (str, os.PathLike)):
        # The result will tell the model's notes.
        return _native.Cable.find(os.fspath(given))
    if not isinstance(given, Cable):
        raise TypeError(f"a cable must be a Cable or a name, not {type(given).__name__}")
    return given._native
