import json
import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from driving import drag, drawn, enter, explorer, settle, shown_range, spot, telegrapher

DIVIDER = "A divider\n.param top=1k bottom=1k\nV1 a 0 PULSE(0 4 1n 1n)\nR1 a b {top}\nR2 b 0 {bottom}\n.tran 0.1n 5n\n"


def peak(page: Page, view: str, trace: str) -> float:
    return max(drawn(page.locator(f"#{view} .plot"))[trace][1])


def test_a_drag_of_the_length_gives_the_peak_of_the_command_that_is_shown(page: Page) -> None:
    with explorer() as address:
        page.goto(address)
        settle(page)
        before, eye = peak(page, "pulse", "v(out)"), page.locator("#eye details pre").inner_text()
        page.get_by_role("button", name="Pin trace").click()
        slider = page.get_by_role("slider", name="Length")
        drag(page, spot(slider, 0.5), spot(slider, 0.65))
        settle(page)
        command = shlex.split(page.locator("#pulse .command").text_content() or "")
        assert command == ["telegrapher", "pulse", "rg58", "--length", page.locator("#text-length").input_value()]
        (run,) = json.loads(telegrapher(*command[1:], "--json"))["runs"]
        assert run["length"] > 100 and peak(page, "pulse", "v(out)") == pytest.approx(run["peak"], rel=1e-4)
        assert peak(page, "pulse", "rg58, 30m: v(out)") == before > 2 * run["peak"]
        ratio = peak(page, "loss", "matched") / peak(page, "loss", "rg58, 30m: matched")
        assert ratio == pytest.approx(run["length"] / 30, rel=1e-5)
        assert page.locator("#eye details pre").inner_text() != eye
        page.get_by_role("button", name="Clear pins").click()
        assert list(drawn(page.locator("#pulse .plot"))) == ["v(in)", "v(out)"]


def test_the_keys_move_every_control_and_bad_text_keeps_the_plot(page: Page) -> None:
    with explorer("rg213") as address:
        page.goto(address)
        for slider in page.locator("#controls").get_by_role("slider").all():
            slider.press("ArrowRight")
        settle(page)
        flags = "--length {0} --width {0} --rise {0} --source {0} --load {0}".format(r"[\d.]+\w*")
        expect(page.locator("#pulse .command")).to_have_text(re.compile(f"^telegrapher pulse rg213 {flags}$"))
        expect(page.locator("#eye .command")).not_to_contain_text("--bitrate 200M")
        before = peak(page, "pulse", "v(out)")
        enter(page, "length", "far")
        expect(page.locator("#pulse .error")).to_contain_text("`--length` cannot be `far`")
        assert peak(page, "pulse", "v(out)") == before


def test_a_netlist_follows_its_controls_and_its_file_and_keeps_its_last_good_plot(page: Page) -> None:
    file = Path("a.cir")
    file.write_text(DIVIDER)
    with explorer(file) as address:
        page.goto(address)
        settle(page)
        assert page.locator("#controls label").all_inner_texts() == ["top", "bottom"]
        enter(page, "bottom", "3k")
        assert peak(page, "netlist", "v(b)") == pytest.approx(3, rel=1e-4)
        expect(page.locator(".command")).to_have_text("telegrapher run a.cir --set 'bottom=3k'")
        file.write_text(DIVIDER.replace("{top}", "{tpo}"))
        expect(page.locator("#netlist .error")).to_contain_text("a.cir:4:")
        assert peak(page, "netlist", "v(b)") == pytest.approx(3, rel=1e-4)
        # As an editor saves: a new file in the old one's place.
        Path("new").write_text(DIVIDER.replace("top=1k", "top=9k more=1"))
        Path("new").replace(file)
        expect(page.locator("#netlist .error")).to_have_count(0)
        assert peak(page, "netlist", "v(b)") == pytest.approx(1, rel=1e-4)
        file.write_text(DIVIDER.replace("bottom=1k", "bottom=7k"))
        expect(page.locator(".command")).to_have_text("telegrapher run a.cir")
        assert peak(page, "netlist", "v(b)") == pytest.approx(3.5, rel=1e-4)
    expect(page.get_by_role("alert")).to_contain_text("has stopped")


def test_an_error_goes_when_the_missing_file_comes_and_the_whole_record_is_in_view(page: Page) -> None:
    Path("a.cir").write_text("t\n.param stop=100\nV1 a 0 PWL file=data.csv\n.tran 1 {stop}\n")
    with explorer("a.cir") as address:
        page.goto(address)
        expect(page.locator("#netlist .error")).to_contain_text("data.csv")
        Path("data.csv").write_text("0,0\n200,2\n")
        expect(page.locator("#netlist .error")).to_have_count(0)
        enter(page, "stop", "101")
        assert shown_range(page.locator(".plot")) == [0, 101]


def test_a_slow_run_gives_way_to_the_next(page: Page) -> None:
    Path("a.cir").write_text("t\n.param n=10u\nV1 a 0 SIN(0 5 500k)\nR1 a b 1k\nD1 b 0 d\n.model d D\n.tran 10u {n}\n")
    with explorer("a.cir") as address:
        page.goto(address)
        settle(page)
        with page.expect_response(lambda response: '"n":"1"' in (response.request.post_data or "")) as slow:
            page.locator("#text-n").fill("1")
            page.keyboard.press("Enter")
            page.get_by_role("button", name="Reset n").click()
        assert slow.value.json() == {"isStale": True}
        settle(page)
        assert drawn(page.locator(".plot"))["v(a)"][0][-1] == pytest.approx(10e-6)


@pytest.mark.parametrize("text", ["</script><script>alert`1`</script>", "<img/src/onerror=alert`1`>"])
def test_titles_nodes_and_file_names_stay_text(page: Page, text: str) -> None:
    node, file = text.replace("=", ""), Path(f"{text}.cir")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"{text}\nV1 {node} 0 PULSE(0 1 1 1)\nR1 {node} 0 1\n.tran 0.1 5\n")
    with explorer(file) as address:
        page.goto(address)
        settle(page)
        page.get_by_role("button", name="Pin trace").click()
        file.write_text(f"{text}\nR1 {node}\n.op\n")
        for place in ("#subject", "h2", ".title", ".command", "#netlist .error"):
            expect(page.locator(place)).to_contain_text(text)
        expect(page.locator(".legend")).to_contain_text(node)
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 3)


def test_a_phone_needs_no_sideways_scroll_and_the_dark_has_its_own_colours(page: Page) -> None:
    page.set_viewport_size({"width": 360, "height": 740})
    with explorer() as address:
        page.goto(address)
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert spot(page.locator("#pulse .stage"), 0, 0)[1] <= spot(page.locator("aside"), 0, 1)[1]
        expect(page.get_by_role("slider", name="Length")).to_be_in_viewport()
        tick = page.locator("#pulse .xtick text").first
        expect(tick).to_have_css("fill", "rgb(28, 33, 40)")
        page.emulate_media(color_scheme="dark")
        expect(tick).to_have_css("fill", "rgb(227, 232, 238)")
