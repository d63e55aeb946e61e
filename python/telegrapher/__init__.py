"""A SPICE-style time-domain simulator for lossy transmission lines.

`Netlist` reads and runs a circuit, `Cable` is a line model, and `Touchstone` holds S-parameters. Each function below
does what the command of the same name does:

Functions:
    pulse: The pulse, step or impulse response of a cable or a channel.
    eye: The eye diagram and the bit error rate (BER), with equalisers.
    reach: The greatest length or bit rate that meets your limits.
    capacity: The ADSL or VDSL2 rate of a copper pair.
    tdr: Time-domain reflectometry: the impedance along a line, and its faults.
    line: RLGC, impedance, insertion loss and return loss against frequency.
    fit: A line model from a measured sweep or a table of loss.
    export: A cable as a subcircuit for other SPICE simulators.
    ibis: The models in an IBIS file, and how well each reproduces its own waveforms.
    explore: A live page with sliders, for your browser.

For example, `print(telegrapher.eye("rg58", "30m", bitrate="100M"))` prints the eye after 30 m of RG-58.

A quantity is a number in SI units, or text such as "30m", "1.5ns" or "100MHz". A failure raises `Error`. Every run
releases the GIL and stops on Ctrl-C. It also takes `progress`, a function that is called with the fraction done, and
that cancels the run if it raises an exception.
"""

from ._cable import Cable, LineConstants
from ._data import Touchstone, Waveform
from ._explorer import Explorer, explore
from ._messages import Error, Note, Notice, SimulationWarning
from ._native import VERSION as __version__
from ._netlist import Netlist
from ._report import Figures, Report, Run, Simulation, Table
from ._results import (
    CapacityResult,
    Equaliser,
    Event,
    ExportResult,
    EyeResult,
    FitResult,
    IbisResult,
    Opening,
    Parameter,
    PulseResult,
    Reached,
    ReachResult,
    Reception,
    TdrResult,
    Throughput,
)
from ._studies import capacity, export, eye, fit, ibis, line, pulse, reach, tdr

__all__ = [
    "Cable",
    "CapacityResult",
    "Equaliser",
    "Error",
    "Event",
    "Explorer",
    "ExportResult",
    "EyeResult",
    "Figures",
    "FitResult",
    "IbisResult",
    "LineConstants",
    "Netlist",
    "Note",
    "Notice",
    "Opening",
    "Parameter",
    "PulseResult",
    "ReachResult",
    "Reached",
    "Reception",
    "Report",
    "Run",
    "Simulation",
    "SimulationWarning",
    "Table",
    "TdrResult",
    "Throughput",
    "Touchstone",
    "Waveform",
    "__version__",
    "capacity",
    "explore",
    "export",
    "eye",
    "fit",
    "ibis",
    "line",
    "pulse",
    "reach",
    "tdr",
]
