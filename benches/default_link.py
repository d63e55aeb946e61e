"""PyBERT's default case, with its plots' data. It prints the seconds that that takes once PyBERT is loaded."""

import time

from pybert.pybert import PyBERT

start = time.perf_counter()
PyBERT(gui=False)
print(time.perf_counter() - start)
