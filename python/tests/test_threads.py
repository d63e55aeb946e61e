"""Runs beside other threads and processes, and stopping them."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import telegrapher as tg

# Left alone, this runs for minutes.
ENDLESS = (
    "t\nV1 a 0 SIN(0 1 1g)\nR1 a b 50\nD1 b 0 d\n.model d D cjo=1p\n.tran 1u 1m\n.step param x 1 1000 1\n.param x=1"
)


def delay(metres: float) -> float:
    return tg.pulse(tg.Cable.custom(lambda s: 250e-9 * s, lambda s: 1e-10 * s), metres).figures().delay


def test_other_threads_work_during_a_run_and_its_progress_can_cancel_it() -> None:
    started, enough = threading.Event(), threading.Event()

    def watch(_: float) -> None:
        started.set()
        if enough.is_set():
            raise InterruptedError

    with ThreadPoolExecutor() as pool:
        long_run = pool.submit(tg.Netlist.parse(ENDLESS).run, progress=watch)
        try:
            assert started.wait(60)
            assert list(pool.map(delay, [1, 2, 3])) == pytest.approx([5e-9, 10e-9, 15e-9], rel=1e-3)
            assert not long_run.done()
        finally:
            enough.set()
        assert isinstance(long_run.exception(), InterruptedError)


def test_progress_rises_to_one() -> None:
    seen: list[float] = []
    tg.pulse("rg58u", range(100, 400), progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGINT to send")
def test_ctrl_c_stops_the_work_and_leaves_python_usable() -> None:
    script = f"""import time, telegrapher as tg
try:
    tg.Netlist.parse({ENDLESS!r}).run(progress=lambda _: print(flush=True))
except KeyboardInterrupt:
    busy = 1.0
    while busy > 0.01:
        before = time.process_time()
        time.sleep(0.2)
        busy = time.process_time() - before
    print(tg.Cable.find("rg58u").name)"""
    child = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True)
    try:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60)[0].split() == ["rg58u"]
    finally:
        child.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_can_run_after_its_parent_has() -> None:
    assert delay(1) == pytest.approx(5e-9, rel=1e-3)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(delay, [2, 3]).get(60) == pytest.approx([10e-9, 15e-9], rel=1e-3)
