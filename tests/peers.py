"""Reads a file with another program's library, and prints what it finds as JSON."""

import json
import os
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


def link(path: str) -> dict[str, list[float]]:
    """A 4-port at 28 Gb/s in PyBERT, between 100 Ω ends with 2 V of swing: with an FFE and a CTLE, a DFE, and noise."""
    os.environ.update(ETS_TOOLKIT="null", QT_QPA_PLATFORM="offscreen")
    from pybert.pybert import PyBERT

    def simulate(ffe: tuple[float, float] = (0, 0), **settings: float) -> PyBERT:
        bert = PyBERT(run_simulation=False, gui=False)
        bert.trait_set(inter_sel="single", ch_file=path, bit_rate=28, f_max=42, cout=0.001, cin=0, impulse_length=4)
        bert.trait_set(**{"pn_mag": 0, "rn": 0, "ctle_enable": False, "nbits": 15_000, "eye_bits": 5080} | settings)
        bert.tx_taps[2].value, bert.tx_taps[3].value = ffe
        bert.tx_taps[3].enabled = True
        bert.simulate(initial_run=True, update_plots=False)
        return bert

    def height(wave: np.ndarray) -> float:
        samples = wave[-32 * 5080 :].reshape(-1, 32)
        ceiling, floor = np.where(samples > 0, samples, np.inf).min(0), np.where(samples < 0, samples, -np.inf).max(0)
        return float((ceiling - floor).max())

    # Its CTLE has our poles and our zero, but its peak is scaled to 1.
    linear = simulate((-0.05, -0.1), ctle_enable=True, peak_freq=7, rx_bw=28, peak_mag=3)
    scale = 10 ** (-3 / 20) / linear.ctle_h.sum()
    cursors = 2 * scale * np.abs(linear.ctle_out_p[: len(linear.ctle_out_p) // 32 * 32]).reshape(-1, 32)
    fed_back = simulate()
    noisy = simulate(rn=0.09, nbits=60_000, eye_bits=50_800)
    return {
        "linear": [scale * height(linear.ctle_out), (2 * cursors.max(0) - cursors.sum(0)).max()],
        "tail": [2 * linear.chnl_H[0].real - 2 * linear.chnl_h.sum()],
        "taps": [2 * fed_back.decision_scaler * tap for tap in fed_back.adaptation[-1]],
        "sliced": [2 * np.abs(fed_back.dfe_slicer_samps).min()],
        "errors": [int(noisy.n_errs_dfe), noisy.eye_bits],
    }


def raw(path: str) -> dict[str, list[float]]:
    import spicelib

    data = spicelib.RawRead(path, verbose=False)
    return {name: parts(data.get_trace(name).get_wave()) for name in data.get_trace_names()}


if __name__ == "__main__":
    readers = {"touchstone": touchstone, "differential": differential, "link": link, "raw": raw}
    print(json.dumps(readers[sys.argv[1]](sys.argv[2])))
