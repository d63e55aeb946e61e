"""Reads a file with another program's library, and prints what it finds as JSON."""

import json
import sys

import numpy as np


def parts(values: np.ndarray) -> list[float]:
    """The real and the imaginary part of each value in turn."""
    flat = np.asarray(values, dtype=complex).ravel()
    return [float(part) for value in flat for part in (value.real, value.imag)]


def touchstone(path: str) -> dict[str, list[float]]:
    import skrf

    network = skrf.Network(path)
    return {"f": network.f.tolist(), "s": parts(network.s), "z0": parts(network.z0)}


def differential(path: str) -> dict[str, list[float]]:
    """Of a 4-port with the pairs 1,3:2,4: its modes in dB, and its answer to an edge from 500 to 600 ps."""
    import skrf

    network = skrf.Network(path)
    network.renumber([1, 2], [2, 1])
    network.se2gmm(p=2)
    entries = {"s11": (0, 0), "s21": (1, 0), "s12": (0, 1), "s22": (1, 1)}
    entries |= {"scd11": (2, 0), "scd21": (3, 0), "sdc21": (1, 2), "scc21": (3, 2)}
    columns = {f"{name}_db": network.s_db[:, row, column].tolist() for name, (row, column) in entries.items()}
    through = network.s21 if network.f[0] == 0 else network.s21.extrapolate_to_dc(kind="linear")
    edge = np.sinc(through.f * 100e-12) * np.exp(-2j * np.pi * through.f * 550e-12)
    impulse = np.fft.irfft(through.s[:, 0, 0] * edge, 16 * len(edge))
    times = np.arange(len(impulse)) / (len(impulse) * through.f[1])
    return columns | {"time": times.tolist(), "step": (np.cumsum(impulse) - impulse / 2).tolist()}


def raw(path: str) -> dict[str, list[float]]:
    import spicelib

    data = spicelib.RawRead(path, verbose=False)
    return {name: parts(data.get_trace(name).get_wave()) for name in data.get_trace_names()}


if __name__ == "__main__":
    readers = {"touchstone": touchstone, "differential": differential, "raw": raw}
    print(json.dumps(readers[sys.argv[1]](sys.argv[2])))
