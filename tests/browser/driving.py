"""The program and Chromium, for the tests, the benchmark and the screenshots. `TELEGRAPHER` names the program."""

import os
import random
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright

PROJECT = Path(__file__).parents[2]
PROGRAM = Path(os.environ.get("TELEGRAPHER", PROJECT / "target/debug/telegrapher")).resolve()


def million_rows(folder: Path, is_noise: bool) -> str:
    """A netlist for that folder. Its `v(in)` is a clock or noise, with a spike of 1 ns at 654.322 µs."""
    if is_noise:
        seeded = random.Random(17)
        rows = (f"{k}e-9,{8 if k == 654_322 else seeded.random():.4f}\n" for k in range(1_000_001))
        (folder / "noise.csv").write_text("time,volts\n" + "".join(rows))
        return "Noise\nV1 in 0 PWL file=noise.csv\nR1 in out 1\nR2 out 0 2\n.tran 1n 1m\n"
    return """A clock
V1 a 0 PULSE(0 1 0 5n 5n 45n 100n)
V2 src a PWL(0 0 654.321u 0 654.322u 8 654.323u 0)
Rs src in 50
O1 in 0 out 0 rg58 len=3
Rl out 0 50
.tran 1n 1m
.print tran v(in) v(out)
"""


@contextmanager
def chromium() -> Iterator[Browser]:
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


def telegrapher(*arguments: str | Path) -> str:
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=True).stdout


@contextmanager
def explorer(*arguments: str | Path) -> Iterator[str]:
    """Gives its address."""
    with subprocess.Popen([PROGRAM, "explore", *arguments], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def open_result(page: Page, file: str | Path) -> None:
    page.goto(Path(file).resolve().as_uri())
    page.wait_for_selector("body[data-ready]")


def settle(page: Page) -> None:
    """Waits until every view of the explorer has caught up with its controls."""
    page.wait_for_selector("#views:has(section):not(:has([aria-busy=true]))")


def enter(page: Page, name: str, text: str) -> None:
    page.locator(f"#text-{name}").fill(text)
    page.keyboard.press("Enter")
    settle(page)


def drawn(plot: Locator) -> dict[str, tuple[list[float], list[float]]]:
    """By name, the points that plotly has of each trace."""
    return dict(plot.evaluate("plot => plot.data.filter(own => own.name).map(own => [own.name, [own.x, own.y]])"))


def shown_range(plot: Locator) -> list[float]:
    return list(plot.evaluate("plot => plot.layout.xaxis.range"))


def spot(frame: Locator, across: float, up: float = 0.5) -> tuple[float, float]:
    """In the window, from parts of an element's box."""
    frame.scroll_into_view_if_needed()
    box = frame.bounding_box()
    assert box
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def drag(page: Page, start: tuple[float, float], end: tuple[float, float]) -> None:
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)
    page.mouse.up()
