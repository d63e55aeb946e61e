"""The examples in the docs run and print what they show, and the package describes itself."""

import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import telegrapher as tg


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_each_example_prints_the_comments_that_follow_its_prints(
    project: Path, page: str, capsys: pytest.CaptureFixture[str]
) -> None:
    blocks, names = re.findall(r"(?s)```python\n(.*?)```", (project / page).read_text()), {}
    assert blocks
    for block in blocks:
        exec(compile(block, page, "exec"), names)  # noqa: S102
        assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print\(.*\)  # (.*)$", block)


def test_the_length_sweep_runs(project: Path, capsys: pytest.CaptureFixture[str]) -> None:
    runpy.run_path(str(project / "examples/length_sweep.py"), run_name="__main__")
    assert "reaches" in capsys.readouterr().out


def test_every_public_name_has_a_docstring() -> None:
    items = [getattr(tg, name) for name in tg.__all__ if name != "__version__"]
    members = [member for item in items for name, member in vars(item).items() if not name.startswith("_")]
    assert [item for item in items + members if not inspect.getdoc(item)] == []


def test_the_stub_matches_the_extension() -> None:
    assert Path(tg.__file__).with_name("py.typed").exists()
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "--concise", "telegrapher._native"], check=True)
