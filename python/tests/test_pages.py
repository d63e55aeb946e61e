import json
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest

import telegrapher as tg


def test_a_page_shows_the_call_that_made_it() -> None:
    tg.pulse("rg58", "30m", load=75, progress=lambda _: None).save("a.html")
    data = json.loads(Path("a.html").read_text().split('id="data">')[1].split("</script>")[0])
    assert [source["text"] for source in data["sources"]] == ["telegrapher.pulse('rg58', '30m', load=75)"]


def test_the_voltage_along_a_line_fades_as_heaviside_says(distortionless: tg.Cable) -> None:
    result = tg.pulse(distortionless, 10, along=True)
    assert result.along is not None and list(result) == ["time", "v(in)", "v(out)"]
    peaks = [result.along[name].max() for name in list(result.along)[1:]]
    assert peaks == pytest.approx(np.exp(-0.05 * np.array(result.distances)), abs=1e-3)
    assert tg.pulse(distortionless, 10).along is None


def test_the_explorer_serves_beside_python_until_it_is_stopped(monkeypatch: pytest.MonkeyPatch) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    request = json.dumps({"page": 1, "sequence": 1, "subject": 0, "view": "netlist", "values": {}}).encode()
    with tg.explore("netlists/rg58_30m.cir") as explorer:
        monkeypatch.chdir("..")
        assert "v(out)" in json.load(direct.open(explorer.address.replace("/?", "/run?"), request))["summary"]
    with pytest.raises(urllib.error.HTTPError, match="410"):
        direct.open(explorer.address)
    with pytest.raises(tg.Error, match="cannot read"):
        tg.explore("none.cir")
    with pytest.raises(tg.Error, match="`dialect` is for a netlist"):
        tg.explore(dialect="xyce")
