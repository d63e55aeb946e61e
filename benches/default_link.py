"""PyBERT's default case, with its plots' data. Prints its time in seconds, without the time to load PyBERT."""

import time

from pybert.pybert import PyBERT

start = time.perf_counter()
PyBERT(gui=False)
print(time.perf_counter() - start)
