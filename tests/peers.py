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


def raw(path: str) -> dict[str, list[float]]:
    import spicelib

    data = spicelib.RawRead(path, verbose=False)
    return {name: parts(data.get_trace(name).get_wave()) for name in data.get_trace_names()}


if __name__ == "__main__":
    print(json.dumps({"touchstone": touchstone, "raw": raw}[sys.argv[1]](sys.argv[2])))
