"""Prints the median seconds that it takes to read a netlist, run it, and get a probe as an array."""

import statistics
import sys
import time

import telegrapher


def seconds(path: str) -> float:
    start = time.perf_counter()
    telegrapher.Netlist.read(path).run()["v(out)"]
    return time.perf_counter() - start


if __name__ == "__main__":
    print(statistics.median(seconds(sys.argv[1]) for _ in range(int(sys.argv[2]))))
