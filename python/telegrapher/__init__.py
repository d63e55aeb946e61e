"""A SPICE-style time-domain simulator for lossy transmission lines.

`Netlist` runs a circuit. `pulse`, `eye`, `reach`, `capacity`, `tdr`, `line`, `fit`, `export` and `ibis`
answer the questions of the commands of those names, and `explore` serves the live page.

A quantity is a number in SI units, or text such as "30m", "1.5ns" or "100MHz". A failure raises
`Error`. Every run releases the GIL, stops on Ctrl-C, and takes `progress`: a function that is
called with the fraction done, and that cancels the run if it raises.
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
