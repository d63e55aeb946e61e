import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

import telegrapher as tg

PROJECT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def desk(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Each test works in a folder of its own, with the example netlists."""
    (tmp_path / "netlists").symlink_to(PROJECT / "netlists")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def project() -> Path:
    return PROJECT


@pytest.fixture
def command() -> Callable[[str], subprocess.CompletedProcess[str]]:
    """Runs the package's own `telegrapher`."""
    program = Path(sys.executable).with_name("telegrapher")
    return lambda arguments: subprocess.run([program, *arguments.split()], capture_output=True, text=True, check=False)


@pytest.fixture
def distortionless() -> tg.Cable:
    """Heaviside's line of 50 Ω, with 5 ns and 0.05 Np in each metre."""
    return tg.Cable.custom(lambda s: 50 * (0.05 + 5e-9 * s), lambda s: (0.05 + 5e-9 * s) / 50)
