"""Every view on a laptop and a phone, in light and dark: python tests/browser/screenshots.py FOLDER

The README's picture is `explorer.png`.
"""

import sys
from pathlib import Path

from driving import PROJECT, chromium, enter, explorer, open_result, settle, telegrapher

COMMANDS = {
    "run": "run NETLISTS/cmos_rg58_clamp.cir",
    "sweep": "run NETLISTS/termination_sweep.cir",
    "ac": "run NETLISTS/stub_filter.cir",
    "pulse": "pulse rg58,lmr400 --length 10m,30m,100m",
    "along": "pulse rg58 --length 30m --source 10 --load open --along",
    "line": "line rg58 --length 30m --freq 1MHz..1GHz --load 75",
    "eye": "eye cat5e --length 60m --bitrate 125M --dfe 2 --noise 8mV --mask 0.4UI,0.2UI,100mV",
    "reach": "reach rg58,rg213 --bitrate 100M --min-eye 50%",
    "capacity": "capacity awg26 --length 1km,3km",
    "tdr": "tdr NETLISTS/damaged_cable.cir --rise 500ps",
    "fit": "fit FOLDER/sweep.s2p --length 10m",
    "export": "export rg58 --length 30m",
    "ibis": "ibis NETLISTS/cmos33.ibs",
}


def main(folder: Path) -> None:
    telegrapher("line", "rg58u", "--length", "10m", "--freq", "1MHz..1GHz", "-o", folder / "sweep.s2p")
    with chromium() as browser:
        laptop = browser.new_page(viewport={"width": 1440, "height": 1000})
        phone = browser.new_page(viewport={"width": 390, "height": 800}, color_scheme="dark", has_touch=True)
        for name, command in COMMANDS.items():
            words = [own.replace("NETLISTS", str(PROJECT / "netlists")) for own in command.split()]
            telegrapher(*(own.replace("FOLDER", str(folder)) for own in words), "-o", folder / f"{name}.html")
            for page, suffix in ((laptop, ""), (phone, "_phone")):
                open_result(page, folder / f"{name}.html")
                page.screenshot(path=folder / f"{name}{suffix}.png")
        for page, suffix in ((laptop, ""), (phone, "_phone")):
            with explorer() as address:
                page.goto(address)
                enter(page, "length", "10m")
                page.get_by_role("button", name="Pin trace").click()
                enter(page, "length", "30m")
                enter(page, "load", "150")
                page.screenshot(path=folder / f"explorer{suffix}.png")
            with explorer(PROJECT / "netlists/termination_sweep.cir") as address:
                page.goto(address)
                settle(page)
                page.screenshot(path=folder / f"netlist{suffix}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
