"""Computes the exact answer of each deck in this folder, and checks or rewrites the CSV beside it.

It shares no code with telegrapher and never calls it. Units are SI, and s = σ + jω is in rad/s.
"""

import argparse
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.constants import epsilon_0, mu_0
from scipy.special import erfc, ive, kve

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Parameters = dict[str, list[str]]
# From s, of the shape (frequencies, 1, 1), to z in Ω/m and y in S/m, each (frequencies, conductors, conductors).
Model = Callable[[Complexes], tuple[Complexes, Complexes]]
Port = tuple[str, str]

TOLERANCE = 2e-6  # of a deck's largest swing: the stated error of the answers
OVERSAMPLINGS = (256, 512, 1024)  # samples in a print step, tried in turn until the answer has converged
PERIOD = 4  # of the FFT, in stop times
DAMPING = 20.0  # sigma times the period, so aliasing from the next period is down by exp(-20) = 2e-9
# DC is taken as the limit along the real axis, so that no model needs a second formula for s = 0.
NEARLY_DC = 1e-12
SUFFIXES = {"": 1.0, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "meg": 1e6, "g": 1e9}
SUFFIXES |= {"mm": 1e-3, "um": 1e-6}


@dataclass
class Line:
    near: list[Port]
    far: list[Port]
    model: Model
    length: float


@dataclass
class Deck:
    step: float
    intervals: int
    probes: list[str] = field(default_factory=list)
    shunts: list[tuple[Port, float, float]] = field(default_factory=list)  # with siemens and farads
    sources: list[tuple[Port, Reals]] = field(default_factory=list)  # with breakpoints: rows of a time and volts
    lines: list[Line] = field(default_factory=list)


def number(word: str) -> float:
    match = re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?)([a-z]*)", word)
    if not match or match[2] not in SUFFIXES:
        raise ValueError(f"{word!r} is not a number")
    return float(match[1]) * SUFFIXES[match[2]]


def split_card(card: str) -> tuple[list[str], Parameters]:
    """The words before the first `key=`, and the words after each key."""
    head, *rest = re.split(r"(\w+)\s*=", card)
    if len(set(rest[::2])) < len(rest[::2]):
        raise ValueError(f"a parameter is repeated in {card!r}")
    return head.split(), {key: words.split() for key, words in zip(rest[::2], rest[1::2], strict=True)}


def take(given: Parameters, key: str, default: float | None = None) -> float:
    """Removes the parameter, so that any left at the end are known to be unsupported."""
    if key not in given and default is not None:
        return default
    if len(given.get(key, [])) != 1:
        raise ValueError(f"{key}= needs one value")
    return number(given.pop(key)[0])


def take_matrix(given: Parameters, key: str, size: int, *, upper: bool = False) -> Reals:
    """A symmetric matrix from one triangle, given by rows. It is zero if the parameter is absent."""
    rows, columns = np.triu_indices(size) if upper else np.tril_indices(size)
    values = [number(word) for word in given.pop(key, ["0"] * len(rows))]
    if len(values) != len(rows):
        raise ValueError(f"{key}= needs {len(rows)} values")
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def debye(s: Complexes) -> Complexes:
    """d(s) of Djordjevic and Sarkar's dielectric (docs/models.md): corners at 1 kHz and 1 THz, and -j at 1 GHz."""
    low, high, reference = 2e3 * np.pi, 2e12 * np.pi, 2e9j * np.pi
    at_reference = complex(np.log((high + reference) / (low + reference)))
    return np.asarray((np.log((high + s) / (low + s)) - at_reference.real) / -at_reference.imag, complex)


def wire(s: Complexes, rho: float, radius: float) -> Complexes:
    """Schelkunoff's internal impedance of a round wire, in Ω/m."""
    m = np.sqrt(s * mu_0 / rho)
    return np.asarray(rho * m / (2 * np.pi * radius) * ive(0, m * radius) / ive(1, m * radius))


def tube(s: Complexes, rho: float, radius: float, thickness: float, outside: Complexes | None = None) -> Complexes:
    """Schelkunoff's impedance of a tube seen from inside, in Ω/m. `outside` is that of a tube around it."""
    m = np.sqrt(s * mu_0 / rho)
    x, scale = m * radius, rho * m / (2 * np.pi * radius)
    if thickness == np.inf:
        return np.asarray(scale * kve(0, x) / kve(1, x))
    # The field in the metal is K0(mr) + q·I0(mr), and q meets the condition at the outer surface.
    w = m * (radius + thickness)
    if outside is None:
        q = kve(1, w) / ive(1, w)
    else:
        u = 2 * np.pi * (radius + thickness) * outside / (rho * m)
        q = (u * kve(1, w) - kve(0, w)) / (ive(0, w) + u * ive(1, w))
    # The plain functions overflow. This undoes the scaling of kve(x) = K(x)·exp(x) and ive(x) = I(x)·exp(-Re x).
    q *= np.exp((x - w) + (x - w).real)
    return np.asarray(scale * (kve(0, x) + q * ive(0, x)) / (kve(1, x) - q * ive(1, x)))


def coax(given: Parameters) -> Model:
    a, b, er, tand = take(given, "din") / 2, take(given, "dout") / 2, take(given, "er"), take(given, "tand", 0.0)
    rhoin, rhoout = take(given, "rhoin", 1.724e-8), take(given, "rhoout", 1.724e-8)  # copper, Ω·m
    tfoil, rhofoil = take(given, "tfoil", 0.0), take(given, "rhofoil", 2.655e-8)  # aluminium
    tshield = take(given, "tshield", np.inf)
    shape = float(np.log(b / a)) / (2 * np.pi)

    def per_metre(s: Complexes) -> tuple[Complexes, Complexes]:
        shield = tube(s, rhoout, b + tfoil, tshield)
        if tfoil:
            shield = tube(s, rhofoil, b, tfoil, shield)
        return wire(s, rhoin, a) + shield + s * mu_0 * shape, s * epsilon_0 * er * (1 + tand * debye(s)) / shape

    return per_metre


def read_model(kind: str, given: Parameters, size: int) -> Model:
    """The formulas are those of docs/models.md."""
    if kind == "coax":
        return coax(given)
    if kind in ("ltra", "cpl"):
        ro, lo, go, co = (take_matrix(given, key, size, upper=True) for key in "rlgc")
        return lambda s: (ro + s * lo, go + s * co)
    if given.pop("modeltype", ["rlgc"]) != ["rlgc"] or take(given, "n", size) != size:
        raise ValueError(f"the W model needs modeltype=rlgc and n={size}")
    ro, lo, go, co, rs, gd = (take_matrix(given, key, size) for key in ("ro", "lo", "go", "co", "rs", "gd"))
    return lambda s: (ro + rs * np.sqrt(s / np.pi) + s * lo, go + s * (co + gd / (2 * np.pi) * debye(s)))


def read_line(letter: str, words: list[str], given: Parameters, models: dict[str, str]) -> Line:
    nodes = words[:-1] if letter in "op" else words
    size = len(nodes) // 2 - 1
    if size < 1 or len(nodes) % 2 or (letter in "to" and size > 1) or (letter == "w" and take(given, "n") != size):
        raise ValueError("the number of nodes is wrong")
    near, far = ([(node, end[-1]) for node in end[:-1]] for end in (nodes[: size + 1], nodes[size + 1 :]))
    if letter == "t":
        z0, delay = take(given, "z0"), take(given, "td")
        return Line(near, far, lambda s: (s * delay * z0, s * delay / z0), 1.0)
    name = " ".join(given.pop("rlgcmodel", [])) if letter == "w" else words[-1]
    (*_, kind), card = split_card(models.get(name, "missing"))
    if kind not in {"o": ("coax", "ltra"), "p": ("cpl",), "w": ("w",)}[letter]:
        raise ValueError(f"there is no model {name!r} of a type that this element supports")
    default = take(card, "length" if kind == "cpl" else "len", np.nan)
    line = Line(near, far, read_model(kind, card, size), take(given, "l" if letter == "w" else "len", default))
    if card:
        raise ValueError(f"unsupported parameters of the model: {', '.join(card)}")
    if not line.length > 0:
        raise ValueError("the line needs a length")
    return line


def read_waveform(kind: str, values: list[float], stop: float) -> Reals:
    if kind == "pulse":
        if len(values) != 7:
            raise ValueError("PULSE needs all of v1 v2 delay rise fall width period")
        low, high, delay, rise, fall, width, period = values
        edges = [(0.0, low), (rise, high), (rise + width, high), (rise + width + fall, low)]
        starts = delay + period * np.arange(max(stop - delay, 0.0) // period + 1)
        points = np.array([(start + time, volts) for start in starts for time, volts in edges])
    else:
        points = np.reshape(values, (-1, 2))
    if points[0, 0] < 0 or (np.diff(points[:, 0]) <= 0).any():
        raise ValueError("the breakpoints must be at rising times, from zero on")
    return points


def read_deck(path: Path) -> Deck:
    body = [line.strip() for line in path.read_text(encoding="utf-8").lower().splitlines()[1:]]
    cards = "\n".join(line for line in body if line and line[0] != "*").replace("\n+", " ").splitlines()
    models = {card.split()[1]: card for card in cards if card.startswith(".model ")}
    runs = [card.split()[1:] for card in cards if card.startswith(".tran ")]
    if [len(run) for run in runs] != [2]:
        raise ValueError("the deck needs one card .tran STEP STOP")
    step, stop = map(number, runs[0])
    deck = Deck(step, round(stop / step))
    if not np.isclose(deck.intervals, stop / step, rtol=1e-12) or cards[-1] != ".end":
        raise ValueError("the stop time must be a multiple of the step, and the last card .end")
    used = {word for card in cards if card[0] in "opw" for word in re.split(r"[\s=]+", card)}
    for card in cards[:-1]:
        try:
            words, given = split_card(card if card[0] == "." else re.sub("[()]", " ", card))
            match card[0], words:
                case ".", [".model", name, _] if name in used and models[name] == card:
                    continue  # its line reads it
                case ".", [".tran", _, _]:
                    pass
                case ".", [".print", "tran", *probes] if all(re.fullmatch(r"v\(\w+\)", probe) for probe in probes):
                    deck.probes += probes
                case "r", [_, a, b, ohms]:
                    deck.shunts.append(((a, b), 1 / number(ohms), 0.0))
                case "c", [_, a, b, farads]:
                    deck.shunts.append(((a, b), 0.0, number(farads)))
                case "v", [_, a, b, "pulse" | "pwl" as kind, *values] if values:
                    deck.sources.append(((a, b), read_waveform(kind, [number(word) for word in values], stop)))
                case "t" | "o" | "p" | "w", [_, *nodes]:
                    deck.lines.append(read_line(card[0], nodes, given, models))
                case _:
                    raise ValueError("the card is unsupported, or is an unused or repeated model")
            if given:
                raise ValueError(f"unsupported parameters: {', '.join(given)}")
        except ValueError as error:
            raise ValueError(f"{card!r}: {error}") from error
    if not deck.sources or not deck.probes:
        raise ValueError("the deck needs a source and a .print card")
    return deck


def pi_section(line: Line, s: Complexes) -> tuple[Complexes, Complexes]:
    """With F = tanh(Γ·length/2)/Γ and Γ² = z·y, the telegrapher's equations give exactly

        v_near - v_far = F·z·(i_near - i_far)        i_near + i_far = y·F·(v_near + v_far)

    for currents into the line. Returns F·z and y·F, which stay finite at DC and at any loss.
    """
    z, y = line.model(s)
    if len(line.near) == 1:
        gamma = np.sqrt(z * y)
        f = np.tanh(gamma * line.length / 2) / gamma
    else:
        squares, modes = np.linalg.eig(z @ y)
        gamma = np.sqrt(squares)[:, None, :]  # F is even in Γ, so either root serves
        f = (modes * (np.tanh(gamma * line.length / 2) / gamma)) @ np.linalg.inv(modes)
    return f @ z, y @ f


def transfer(deck: Deck, frequencies: Complexes) -> Complexes:
    """Volts at each probe for a volt of each source, (frequencies, probes, sources), by modified nodal analysis."""
    ports = [port for port, _, _ in deck.shunts] + [port for port, _ in deck.sources]
    ports += [port for line in deck.lines for port in line.near + line.far]
    nodes = sorted({node for port in ports for node in port} - {"0"})
    if unknown := [probe for probe in deck.probes if probe[2:-1] not in nodes]:
        raise ValueError(f"there is no node for {', '.join(unknown)}")
    # After the node voltages come each source's current, and (i_near - i_far)/2 of each conductor.
    size = len(nodes) + len(deck.sources) + sum(len(line.near) for line in deck.lines)
    unit = np.eye(size)
    voltage = {"0": np.zeros(size)} | dict(zip(nodes, unit, strict=False))
    currents = iter(unit[len(nodes) :])
    s = frequencies[:, None, None]
    matrix = np.zeros((len(s), size, size), complex)

    def across(ports: list[Port]) -> Reals:
        return np.array([voltage[plus] - voltage[minus] for plus, minus in ports])

    def stamp(unknowns: Reals, values: Complexes) -> None:
        """Adds unknownsᵀ·values·unknowns, skipping the zeros for speed."""
        for i, row in zip(*np.nonzero(unknowns), strict=True):
            for j, column in zip(*np.nonzero(unknowns), strict=True):
                matrix[:, row, column] += unknowns[i, row] * unknowns[j, column] * values[:, i, j]

    def branches(drops: Reals) -> Reals:
        """Gives each voltage drop a current as an unknown, and an equation."""
        flows = np.array([next(currents) for _ in drops])
        matrix[:] += drops.T @ flows + flows.T @ drops
        return flows

    for port, siemens, farads in deck.shunts:
        stamp(across([port]), siemens + s * farads)
    drives = branches(across([port for port, _ in deck.sources]))
    for line in deck.lines:
        series, shunt = pi_section(line, s)
        stamp(across(line.near) + across(line.far), shunt / 2)
        stamp(branches(across(line.near) - across(line.far)), -2 * series)
    probed = [nodes.index(probe[2:-1]) for probe in deck.probes]
    return np.asarray(np.linalg.solve(matrix, drives.T[None])[:, probed], complex)


def spectrum(points: Reals, s: Complexes) -> Complexes:
    """The Laplace transform of a waveform less its first value: a change of slope k at t gives k·exp(-st)/s²."""
    times, volts = points.T
    kinks = np.diff(np.diff(volts) / np.diff(times), prepend=0.0, append=0.0)
    return np.asarray((kinks * np.exp(-s[:, None] * times)).sum(axis=1) / s**2)


def window(x: Reals) -> Reals:
    """The weight of the spectrum at the fraction x of the Nyquist frequency.

    A low-pass filter H(x) rounds a breakpoint by an amount inverse to its bandwidth, so 2·H(x) - H(2x) cancels that
    error (Richardson extrapolation). A smooth H keeps the ringing away from the neighbouring samples.
    """
    return np.asarray(erfc((x - 0.7) / 0.08) - erfc((2 * x - 0.7) / 0.08) / 2)


def solve(deck: Deck, oversampling: int) -> Reals:
    """The probes' voltages, (2, rows, probes): at the full oversampling, and at half of it to show convergence."""
    count = PERIOD * deck.intervals
    period = count * deck.step
    sigma = DAMPING / period
    # Only the printed samples are wanted. Bins that are `count` apart alias at those times, so they are summed first.
    aliased = np.zeros((2, count, len(deck.probes)), complex)
    for band in range(oversampling // 2):
        bins = band * count + np.arange(count, dtype=float)
        s = sigma + 2j * np.pi * bins / period
        x = bins / (count * oversampling / 2)
        weights = np.where(bins == 0, 1, 2) * np.array([window(x), window(2 * x)])  # 2 for the negative frequency
        inputs = np.stack([spectrum(points, s) for _, points in deck.sources], axis=1)
        aliased += weights[:, :, None] * np.einsum("fps,fs->fp", transfer(deck, s), inputs)
    times = deck.step * np.arange(deck.intervals + 1)
    change = np.fft.ifft(aliased, axis=1).real[:, : len(times)] * np.exp(sigma * times)[:, None] / deck.step
    bias = transfer(deck, np.array([NEARLY_DC], complex))[0].real @ [points[0, 1] for _, points in deck.sources]
    return np.asarray(bias + change)


def check(path: Path, *, write: bool) -> str:
    """Returns a line of the report, or raises ValueError. Differences are fractions of the largest swing."""
    deck, csv = read_deck(path), path.with_suffix(".csv")
    for oversampling in OVERSAMPLINGS:
        volts, coarser = solve(deck, oversampling)
        swing = np.ptp(volts, axis=0).max()
        convergence = np.abs(volts - coarser).max() / swing
        if convergence <= TOLERANCE:
            break
    else:
        raise ValueError(f"half the oversampling moves the answer by {convergence:.1e}; shorten the print step")
    header, times = ",".join(["time", *deck.probes]), deck.step * np.arange(len(volts))
    if write:
        table = np.column_stack([times, volts.round(7) + 0.0])  # adding zero turns -0 into 0
        np.savetxt(csv, table, ["%.9g"] + ["%.7f"] * len(deck.probes), ",", header=header, comments="")
    names, *rows = csv.read_text(encoding="utf-8").splitlines() or [""]
    if names != header or len(rows) != len(times):
        raise ValueError(f"the CSV needs the header {header} and {len(times)} rows")
    stored = np.loadtxt(rows, delimiter=",")
    if stored.shape[1] != 1 + len(deck.probes) or not np.allclose(stored[:, 0], times, rtol=1e-8, atol=0):
        raise ValueError("the CSV has other times or columns than the deck")
    difference = np.abs(stored[:, 1:] - volts).max() / swing
    if not difference <= TOLERANCE:  # written so that NaN fails too
        raise ValueError(f"{difference:.1e} from the CSV, where the limit is {TOLERANCE:.0e}")
    return f"{difference:.1e} from the CSV; oversampled {oversampling} times, converged to {convergence:.1e}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the CSV files")
    write, folder = parser.parse_args().write, Path(__file__).parent
    paths, failed = sorted(folder.glob("*.cir")), False
    if not paths:
        sys.exit(f"There are no decks in {folder}.")
    for path in paths:
        try:
            print(f"{path.stem:28}{check(path, write=write)}", flush=True)
        except (OSError, ValueError) as error:
            print(f"{path.stem:28}FAILED: {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
