"""What a user would write by hand: the bench pulses through 30 m of matched RG-58U, by one FFT.

It has no terminations, no operating point and no error control, and its tail wraps round.
It prints the seconds that it takes once numpy is loaded.
"""

import sys
import time

import numpy as np

ROWS = 1_000_000
STEP = 1e-10
LENGTH = 30.0
# Per metre: H, F and Ω/√Hz. The loss tangent has no unit.
INDUCTANCE, CAPACITANCE, SKIN, LOSS_TANGENT = 264e-9, 96.8e-12, 1.37e-4, 1.18e-3


def main(path: str) -> None:
    start = time.perf_counter()
    times = np.arange(ROWS) * STEP
    source = np.interp(times % 20e-9, [5e-9, 6e-9, 15e-9, 16e-9], [0, 1, 1, 0])
    frequencies = np.fft.rfftfreq(ROWS, STEP)
    s = 2j * np.pi * frequencies
    series = s * INDUCTANCE + (1 + 1j) * SKIN * np.sqrt(frequencies)
    shunt = s * CAPACITANCE * (1 - 1j * LOSS_TANGENT)
    far_end = np.fft.irfft(np.fft.rfft(source) * np.exp(-LENGTH * np.sqrt(series * shunt)))
    np.column_stack([times, far_end]).tofile(path)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(sys.argv[1])
