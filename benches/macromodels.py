"""Compares telegrapher with ngspice on manufacturers' macromodels on a line.

    python benches/macromodels.py PROGRAM WORK_FOLDER LIBRARY_FOLDER...

The models are picked by a fixed rule.
Each `.subckt` is a candidate of the first kind whose words stand in the comments above it or
in its first lines, and whose number of pins it has. Candidates are taken in the order of the SHA-256 of their names, at
most one from a file, if ngspice runs the bench in one of its modes, gives the output that the kind should, and agrees
with itself at another step. The program under test plays no part in the choice.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
# The target, and the accuracy at which the speeds are compared, as fractions of the swing.
TARGET, ACCURACY = 5e-3, 1e-3
MODES = ["psa", "ltpsa", "a"]
# The least number of ngspice's steps in a run. The last is the reference. A tighter reltol stalls it on many models.
STEP_COUNTS = [1000, 2000, 4000, 8000, 16000, 32000, 64000]
ROWS = 1000
TIMEOUT = 5
# With `rel` and `abs` ngspice sets no breakpoint for each reflection, which would stall it.
LINE = "Rs o a 100\nT1 a 0 far 0 z0=50 td=100n rel=1e3 abs=1e12\nRl far 0 2k\n"
AMPLIFIER = "Vp vp 0 {0}\nVn vn 0 -{0}\nVi p 0 PULSE(-0.5 0.5 1u 50n 50n 9u)\nRf o n 2k\nRg n 0 2k\n" + LINE
COMPARATOR = "Vp vp 0 {0}\nVn vn 0 0\nVi p 0 PULSE(1.2 1.8 1u 50n 50n 9u)\nVr n 0 1.5\nRu vp o 1k\n" + LINE
SURGE = (
    "Vi s 0 PWL(0 0 10n 0 15n {0} 60n {0} 70n -{0} 120n -{0} 125n 0)\n"
    "Rs s a 100\nT1 a 0 far 0 z0=50 td=20n rel=1e3 abs=1e12\n"
)
PINS = ["p n vp vn o", "p n o vp vn", "n p vp vn o", "o n p vp vn"]


@dataclass
class Kind:
    name: str
    words: str
    count: int
    bench: str
    levels: list[float]
    pins: list[str]
    stop: float
    # The least and the most that the far end should rise from the start to a quarter of the run, V.
    rise: tuple[float, float]


KINDS = [
    Kind("comparator", r"comparator", 10, COMPARATOR, [5], PINS, 20e-6, (1, 6)),
    Kind(
        "line driver",
        r"line.driver|cable.driver|video|dsl|current.feedback",
        5,
        AMPLIFIER,
        [5],
        PINS,
        20e-6,
        (0.5, 2.5),
    ),
    Kind("op-amp", r"op.?amp|operational amp", 30, AMPLIFIER, [2.5, 12], PINS, 20e-6, (1, 2.5)),
    Kind("diode", r"\btvs|transient.{0,12}suppress|transil|\besd", 10, SURGE, [400], ["0 far"], 200e-9, (0.5, 260)),
]


def candidates(folders: list[Path]) -> Iterator[tuple[str, Path, Kind]]:
    for path in sorted(path for folder in folders for path in folder.rglob("*") if path.is_file()):
        text = path.read_bytes().decode("latin-1").lower()
        for card in re.finditer(r"^\.subckt[ \t]+(\S+)([^\r\n;*]*)", text, re.MULTILINE):
            above = text[max(0, card.start() - 3000) : card.start()].rsplit(".ends")[-1]
            near = above + text[card.start() : card.end() + 500].split(".ends")[0]
            pins = len(card[2].split("params:")[0].split())
            kinds = [kind for kind in KINDS if pins == len(kind.pins[0].split()) and re.search(kind.words, near)]
            yield from ((card[1], path, kind) for kind in kinds[:1])


def timed(command: list[str], folder: Path) -> tuple[float, str | None]:
    """Returns the command's time in seconds, and its message if it failed."""
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, check=False, cwd=folder, capture_output=True, text=True, errors="replace", timeout=TIMEOUT
        )
    except subprocess.TimeoutExpired:
        return TIMEOUT, f"error: it took over {TIMEOUT} s"
    return time.perf_counter() - start, done.stderr if done.returncode else None


def ngspice(deck: str, stop: float, mode: str, refinement: int, folder: Path) -> tuple[float, Reals] | None:
    raw = folder / "peer.raw"
    raw.unlink(missing_ok=True)
    (folder / ".spiceinit").write_text(f"set ngbehavior={mode}\n")
    cards = f".save v(far)\n.tran {stop / ROWS} {stop} 0 {stop / STEP_COUNTS[refinement]}\n.end\n"
    (folder / "peer.cir").write_text(deck + cards)
    seconds, failure = timed(["ngspice", "-b", "-r", raw.name, "peer.cir"], folder)
    if failure is not None or not raw.exists() or b"No. Variables: 2\n" not in raw.read_bytes():
        return None
    times, volts = np.frombuffer(raw.read_bytes().split(b"Binary:\n", 1)[1]).reshape(-1, 2).T
    if len(times) == 0 or times[-1] < 0.999 * stop:
        return None
    return seconds, np.interp(np.linspace(0, stop, ROWS + 1), times, volts)


def error(volts: Reals, reference: Reals) -> float:
    return float(np.abs(volts - reference).max() / np.ptp(reference))


def admit(name: str, path: Path, kind: Kind, folder: Path) -> dict[str, object] | None:
    """Finds a testbench on which the model works in ngspice, its reference, and the lowest accurate refinement."""
    for mode in MODES:
        for level, pins in [(level, pins) for pins in kind.pins for level in kind.levels]:
            deck = f'{name}\n.include "{path}"\nX1 {pins} {name}\n{kind.bench.format(level)}'
            if (first := ngspice(deck, kind.stop, mode, 0, folder)) is None:
                break
            volts = first[1]
            if not kind.rise[0] < volts[ROWS // 4] - volts[0] < kind.rise[1]:
                continue
            if (finest := ngspice(deck, kind.stop, mode, -1, folder)) is None:
                return None
            for refinement in range(len(STEP_COUNTS) - 1):
                if (run := ngspice(deck, kind.stop, mode, refinement, folder)) and error(run[1], finest[1]) <= ACCURACY:
                    return {"deck": deck, "mode": mode, "refinement": refinement, "reference": finest[1].tolist()}
            return None
    return None


def compare(program: Path, kind: Kind, record: Path) -> tuple[float, float, str]:
    """Returns telegrapher's error, ngspice's time over telegrapher's, and the cause of any failure."""
    bench, folder = json.loads(record.read_text()), record.parent
    deck = record.with_suffix(".cir")
    deck.write_text(f"{bench['deck']}.print tran v(far)\n.tran {kind.stop / ROWS} {kind.stop}\n")
    command = [str(program), "run", deck.name, "--dialect", "ngspice", "-o", "ours.csv"]
    seconds, failure = timed(command, folder)
    if failure is not None:
        return np.inf, 0, next((line for line in failure.splitlines() if line.startswith("error")), failure)
    volts = np.loadtxt(folder / "ours.csv", delimiter=",", skiprows=1)[:, 1]
    peer = [ngspice(bench["deck"], kind.stop, bench["mode"], bench["refinement"], folder) for _ in range(2)]
    ratio = min(run[0] for run in peer if run) / min(seconds, timed(command, folder)[0])
    return error(volts, np.array(bench["reference"])), ratio, ""


def main(program: Path, work: Path, *folders: Path) -> None:
    """ngspice's references are kept in the work folder. TIMES multiplies the number of models."""
    work.mkdir(exist_ok=True)
    taken: set[str | Path] = set()
    left = {kind.name: kind.count * int(os.environ.get("TIMES", "1")) for kind in KINDS}
    results: list[tuple[float, float]] = []
    for name, path, kind in sorted(candidates(list(folders)), key=lambda one: hashlib.sha256(one[0].encode()).digest()):
        if not left[kind.name] or {name, path} & taken:
            continue
        record = work / (re.sub(r"\W", "_", f"{name} {path.name}") + ".json")
        if not record.exists():
            record.write_text(json.dumps(admit(name, path, kind, work)))
        if record.read_text() == "null":
            continue
        taken |= {name, path}
        left[kind.name] -= 1
        miss, ratio, cause = compare(program, kind, record)
        results.append((miss, ratio))
        print(f"{kind.name:12} {name:20} {path.name:24} {cause or f'{miss:8.3%} {ratio:6.2f}'}", flush=True)
    ratios = [ratio for miss, ratio in results if miss <= TARGET]
    print(f"{len(ratios)} of {len(results)} are within {TARGET:.1%} of the swing.")
    faster, mean = sum(ratio >= 1 for ratio in ratios), geometric_mean(ratios)
    print(f"ngspice takes {mean:.2f} times as long in the geometric mean, and longer on {faster} of them.")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
