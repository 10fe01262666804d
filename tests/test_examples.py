"""Every example runs as it stands."""

import runpy
from pathlib import Path

import pytest

import tubegrid
from cosim.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"
# This one takes an export as its argument, so test_export.py runs it.
SCRIPTS = [x for x in sorted(EXAMPLES.glob("*.py")) if x.name != "ssp_with_fmpy.py"]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda x: x.name)
def test_script(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert "Held: " in capsys.readouterr().out


@pytest.mark.parametrize("case", sorted(EXAMPLES.glob("*.toml")), ids=lambda x: x.name)
def test_case_file(case, tmp_path):
    assert main(["run", str(case), "--out", str(tmp_path)]) == 0
    assert tubegrid.load(tmp_path).held
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
