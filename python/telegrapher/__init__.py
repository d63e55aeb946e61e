"""A SPICE-style time-domain simulator for lossy transmission lines.

`Netlist` runs a circuit. `pulse`, `eye`, `reach`, `tdr`, `line`, `fit` and `export` answer the
questions of the commands of those names, about a `Cable`.

A quantity is a number in SI units, or text such as "30m", "1.5ns" or "100MHz". A failure raises
`Error`. Every run releases the GIL, stops on Ctrl-C, and takes `progress`: a function that is
called with the fraction done, and that cancels the run if it raises.
"""

from ._cable import Cable, LineConstants
from ._data import Touchstone, Waveform
from ._messages import Error, Note, Notice, SimulationWarning
from ._native import VERSION as __version__
from ._netlist import Netlist
from ._report import Figures, Report, Run, Simulation, Table
from ._results import Event, ExportResult, EyeResult, FitResult, Opening, Parameter, PulseResult, ReachResult, TdrResult
from ._studies import export, eye, fit, line, pulse, reach, tdr

__all__ = [
    "Cable",
    "Error",
    "Event",
    "ExportResult",
    "EyeResult",
    "Figures",
    "FitResult",
    "LineConstants",
    "Netlist",
    "Note",
    "Notice",
    "Opening",
    "Parameter",
    "PulseResult",
    "ReachResult",
    "Report",
    "Run",
    "Simulation",
    "SimulationWarning",
    "Table",
    "TdrResult",
    "Touchstone",
    "Waveform",
    "__version__",
    "export",
    "eye",
    "fit",
    "line",
    "pulse",
    "reach",
    "tdr",
]
