from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page

from driving import chromium


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser: Browser, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Page]:
    """Every test fails if its page has an error, or asks for anything but itself and its own server."""
    monkeypatch.chdir(tmp_path)
    opened = browser.new_page(viewport={"width": 1366, "height": 768})
    faults: list[str] = []
    requests: list[str] = []
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("dialog", lambda dialog: faults.append(dialog.message))
    # A request that the page's policy blocks shows only here.
    opened.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    opened.on("request", lambda request: requests.append(request.url))
    yield opened
    home = opened.url.split("?")[0]
    opened.close()
    assert [fault for fault in faults if "ERR_CONNECTION_" not in fault and "ERR_EMPTY_RESPONSE" not in fault] == []
    assert requests and [url for url in requests if not url.startswith((home, "data:", "blob:"))] == []
