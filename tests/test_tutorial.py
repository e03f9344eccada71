"""The tutorial runs as written, and the figures that it quotes are right."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main

TEXT = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, re.S)


def run_shell(block, monkeypatch):
    """Stand in for a shell, in this process, which saves importing rotdash for each command."""
    lines = iter(block.replace("\\\n", "").splitlines())
    for line in lines:
        match shlex.split(line):
            case ["rotdash", *words]:
                result = CliRunner().invoke(main, words, catch_exceptions=False)
                assert result.exit_code == 0 and "Warning" not in result.output, result.output
            case ["python", script, *words]:
                monkeypatch.setattr(sys, "argv", [script, *words])
                runpy.run_path(script, run_name="__main__")
            case ["cat", ">", name, "<<END"]:
                Path(name).write_text("\n".join(iter(lines.__next__, "END")) + "\n")
            case _:
                pytest.fail(f"the test cannot run {line!r}")


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_tutorial_runs_and_quotes_true_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    simulator, session = blocks("python")
    Path("beam.py").write_text(simulator)
    for block in blocks("sh"):
        run_shell(block, monkeypatch)
    assert len(Path("more.csv").read_text().splitlines()) == 31
    assert "material" in Path("beam.html").read_text("utf-8")

    names = {}
    exec(session, names)
    assert names["refitted"].validation.grade == "good"
    for model in (rd.load("beam.json"), names["model"]):
        assert model.error_estimate < 0.005 and model.notes == ()
        first, predicted = model.sobol().first, model.predict(names["new"])
        for phrase in (
            f"The mean sag is {model.mean():.1f} mm, and its standard deviation {model.std():.1f} mm",
            f"The material explains {first[3]:.0%} alone, and the load only {first[0]:.0%}",
            f"under 10 mm is {model.between(high=10):.0%}",
            f"sag by {predicted[0]:.3g} mm and {predicted[1]:.3g} mm",
        ):
            assert phrase in " ".join(TEXT.split())
