"""Times a page and the explorer in Chromium, each alternating with its baseline.

TELEGRAPHER=target/release/telegrapher PYTHONPATH=tests/browser python benches/pages.py
"""

import re
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

from driving import chromium, explorer, million_rows, open_result, settle, telegrapher

ROUNDS = 9
# From a step of the slider until the frame with the new pulse has been painted, in milliseconds.
STEP = """async (place) => {
  const [slider, title] = ['[aria-label="Length slider"]', "#pulse .title"].map((own) => document.querySelector(own));
  const shown = new Promise((resolve) => new MutationObserver(resolve).observe(title, { childList: true }));
  const start = performance.now();
  slider.value = place;
  slider.dispatchEvent(new Event("input"));
  await shown;
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""
PAINTED = "new Promise((resolve) => requestAnimationFrame(() => setTimeout(() => resolve(performance.now()))))"


def opening(browser: Browser, file: Path) -> float:
    page = browser.new_page()
    open_result(page, file)
    milliseconds = float(page.evaluate(PAINTED))
    page.close()
    return milliseconds


def bare_page(ours: str) -> str:
    """The same plotly.js, with a line of three points."""
    library = re.search(r'<script type="text/javascript">.*?</script>', ours, re.DOTALL)
    assert library
    draw = 'Plotly.newPlot("p", [{ y: [1, 3, 2] }]).then(() => { document.body.dataset.ready = ""; })'
    return f'<!doctype html><meta charset="utf-8"><div id="p"></div>{library[0]}<script>{draw}</script>'


def row(name: str, pairs: list[tuple[float, float]]) -> None:
    ours, theirs = zip(*pairs, strict=True)
    ratio = median(a / b for a, b in pairs)
    print(f"| {name} | {median(ours):.0f} ms | {max(ours):.0f} ms | {median(theirs):.0f} ms | {ratio:.2f} |")


def main(folder: Path) -> None:
    netlist, long, bare = folder / "long.cir", folder / "long.html", folder / "bare.html"
    print("| Action | Median | Longest | Baseline | Ratio |\n|---|---|---|---|---|")
    with chromium() as browser, explorer() as address:
        for name in ("a clock", "noise"):
            netlist.write_text(million_rows(folder, name == "noise"))
            telegrapher("run", netlist, "-o", long)
            bare.write_text(bare_page(long.read_text()))
            times = [(opening(browser, long), opening(browser, bare)) for _ in range(ROUNDS)]
            row(f"opening a million rows of {name}, in {long.stat().st_size / 1e6:.1f} MB", times)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        settle(page)
        times = []
        for place in range(85, 116):
            ours, start = float(page.evaluate(STEP, place)), time.perf_counter()
            telegrapher("pulse", "rg58", "--length", "30m", "-o", folder / "pulse.png")
            times.append((ours, 1e3 * (time.perf_counter() - start)))
        row("a step of the length, around 30 m of RG-58", times)


if __name__ == "__main__":
    with TemporaryDirectory() as own:
        main(Path(own))
