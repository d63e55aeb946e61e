import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from driving import PROJECT, drag, drawn, million_rows, open_result, shown_range, spot, telegrapher

# v(a) is 2 V for each microsecond, and v(b) half of that.
RAMP = "A ramp\nV1 a 0 PWL(0 0 1u 2)\nR1 a b 1\nR2 b 0 1\n.tran 10n 1u\n"


def show(page: Page, netlist: str, *flags: str) -> None:
    Path("a.cir").write_text(netlist)
    telegrapher("run", "a.cir", "-o", "a.html", *flags)
    open_result(page, "a.html")


def numbers(text: str) -> list[float]:
    prefixes = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1}
    return [float(digits) * prefixes[prefix] for digits, prefix in re.findall(r"(-?[\d.]+) ([nµm]?)[sV]", text)]


def test_a_drag_zooms_and_pans_and_a_double_click_shows_all(page: Page) -> None:
    show(page, RAMP)
    plot, frame = page.locator(".plot"), page.locator(".frame")
    page.get_by_role("button", name="Zoom", exact=True).click()
    drag(page, spot(frame, 0.2), spot(frame, 0.4))
    assert shown_range(plot) == pytest.approx([0.2e-6, 0.4e-6], rel=0.01)
    page.get_by_role("button", name="Pan").click()
    drag(page, spot(frame, 0.75), spot(frame, 0.25))
    assert shown_range(plot) == pytest.approx([0.3e-6, 0.5e-6], rel=0.01)
    page.wait_for_timeout(400)
    page.mouse.dblclick(*spot(frame, 0.5))
    assert shown_range(plot) == pytest.approx([0, 1e-6])


def test_the_readout_and_the_cursors_give_the_values_there(page: Page) -> None:
    show(page, RAMP)
    frame = page.locator(".frame")
    page.mouse.move(*spot(frame, 0.25))
    assert numbers(page.locator(".tip").inner_text()) == pytest.approx([0.25e-6, 0.5, 0.25], rel=0.005)
    page.get_by_role("button", name="Cursors").click()
    page.mouse.click(*spot(frame, 0.1))
    drag(page, spot(frame, 2 / 3), spot(frame, 0.9))
    expected = [0.1e-6, 0.9e-6, 0.8e-6, 0.2, 1.8, 1.6, 0.1, 0.9, 0.8]
    assert numbers(page.locator(".cursors").inner_text()) == pytest.approx(expected, rel=0.01)


def test_values_that_are_stepped_out_of_order_can_be_read(page: Page) -> None:
    show(page, "t\nI1 0 a 1\nR1 a 0 1\n.step R1 list 3 1 2 5\n.op\n")
    page.mouse.move(*spot(page.locator(".frame"), 0.25))
    assert numbers(page.locator(".tip").inner_text()) == [2]


def test_the_keys_hide_a_trace_zoom_pan_and_move_a_cursor(page: Page) -> None:
    show(page, RAMP)
    plot = page.locator(".plot")
    page.get_by_role("button", name="v(b)").press("Space")
    assert list(drawn(plot)) == ["v(a)"]
    for key in ("Tab", "+", "ArrowRight"):
        page.keyboard.press(key)
    assert shown_range(plot) == pytest.approx([0.3e-6, 0.8e-6])
    page.keyboard.press("0")
    page.get_by_role("button", name="Cursors").press("Enter")
    page.get_by_role("slider", name="Cursor B").press("Shift+ArrowRight")
    assert numbers(page.locator(".cursors").inner_text())[2] == pytest.approx((1 / 3 + 0.04) * 1e-6, rel=1e-3)


def test_the_download_is_the_csv_file(page: Page) -> None:
    show(page, RAMP, "--step", "r2=1,3", "-o", "a.csv")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_bytes() == Path("a.csv").read_bytes()
    # The partial bundle has the two kinds of trace that the pages draw, and none of the large WebGL ones.
    traces = set(page.evaluate("Object.keys(Plotly.PlotSchema.get().traces)"))
    assert {"scatter", "heatmap"} <= traces and not {"scattergl", "scatter3d"} & traces


@pytest.mark.parametrize("is_noise", [False, True])
def test_a_spike_in_a_million_rows_is_there_at_every_zoom(page: Page, is_noise: bool) -> None:
    show(page, million_rows(Path(), is_noise))
    peak = json.loads(telegrapher("run", "a.cir", "--json"))["runs"][0]["probes"][0]["max"]
    assert Path("a.html").stat().st_size < 10e6 and peak > 3.9
    expect(page.get_by_text("holds fewer samples than the run")).to_have_count(2)
    plot, frame = page.locator(".plot"), page.locator(".frame")
    for _ in range(7):
        (times, volts), (low, high) = drawn(plot)["v(in)"], shown_range(plot)
        assert max(volts) == pytest.approx(peak, rel=1e-4) and len(times) < 20_000
        assert times[volts.index(max(volts))] == pytest.approx(654.322e-6, abs=1e-11)
        at = (654.322e-6 - low) / (high - low)
        drag(page, spot(frame, at - 0.06), spot(frame, at + 0.06))
    assert shown_range(plot)[1] - shown_range(plot)[0] < 1e-9


@pytest.mark.parametrize("text", ["</script><script>alert`1`</script>", "<img/src/onerror=alert`1`>", "<!--<script>"])
def test_titles_nodes_and_file_names_stay_text(page: Page, text: str) -> None:
    # A node's name ends at `=`, and a slash in a file's name makes a folder.
    node, file = text.replace("=", ""), Path(f"{text}.cir")
    file.parent.mkdir(parents=True, exist_ok=True)
    title = f"{text} <img src=x onerror=alert(1)>"
    file.write_text(f"{title}\nV1 {node} 0 PULSE(0 1 1 1)\nR1 {node} 0 1\nR2 {node} x{node} 1\n.tran 0.1 5\n")
    telegrapher("run", file, "--step", "r1=1,2", "-o", "a.html")
    open_result(page, "a.html")
    page.get_by_role("button", name="Cursors").first.click()
    page.mouse.move(*spot(page.locator(".frame").first, 0.5))
    assert page.title() == page.locator("h1").inner_text() == title
    for place, words in [(".legend", node), (".tip", node), (".cursors", node), ("#notes", text), ("#sources", text)]:
        assert words in page.locator(place).first.inner_text()
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 3)


def test_a_name_on_an_axis_is_no_markup_to_plotly(page: Page) -> None:
    netlist = "t\nV1 <b>a</b> 0 PULSE(0 1 1 1)\nR1 <b>a</b> b 1\nR2 b 0 1\n.tran 0.1 5\n"
    show(page, netlist, "--step", "r1=1,2,3,4", "--overlay")
    assert page.locator(".ytitle").first.text_content() == "v(<b>a</b>)"


def test_an_eye_has_cursors_in_both_directions_and_a_tdr_its_events(page: Page) -> None:
    telegrapher("eye", "rg58", "--length", "30m", "--bitrate", "100M", "-o", "a.html")
    open_result(page, "a.html")
    page.get_by_role("button", name="Cursors").first.click()
    assert numbers(page.locator(".cursors").first.inner_text())[2] == pytest.approx(20e-9 / 3, rel=1e-3)
    expect(page.locator(".cursors").first).to_contain_text("Voltage")
    expect(page.locator(".plot").first.locator("image")).to_be_visible()
    said = telegrapher("tdr", PROJECT / "netlists/damaged_cable.cir", "--rise", "500ps", "-o", "a.html", "--json")
    open_result(page, "a.html")
    labels = page.locator(".annotation-text").all_text_contents()
    assert [label.split(" at ")[0] for label in labels] == [event["kind"] for event in json.loads(said)["events"]]


def test_the_pulse_along_a_line_is_where_its_speed_puts_it(page: Page) -> None:
    Path("ideal.lib").write_text(".model ideal LTRA r=0 l=250n g=0 c=100p\n")
    telegrapher(
        "pulse", "ideal.lib", "--length", "20m", "--load", "short", "--stop", "200ns", "--along", "-o", "a.html"
    )
    open_result(page, "a.html")
    scrub = page.get_by_role("slider", name="Time")
    # Its middle leaves at 10.5 ns, takes 5 ns for each metre, and comes back upside down.
    for moment, area, middle in [(302, 2.0, 10.0), (677, -2.0, 15.0)]:
        scrub.fill(str(moment))
        metres, volts = drawn(page.locator(".plot").first)["Voltage"]
        assert sum(volts) * metres[1] == pytest.approx(area, rel=0.02)
        assert sum(x * v for x, v in zip(metres, volts, strict=True)) / sum(volts) == pytest.approx(middle, abs=0.05)
    page.get_by_role("button", name="Play").click()
    expect(scrub).to_have_value("999")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
