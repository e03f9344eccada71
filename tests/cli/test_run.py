import json
import socket

import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main
from rotdash.studies import retune
from rotdash.studies.presets import FILES


def invoke(command):
    return CliRunner().invoke(main, command.split())


def test_run_prints_the_error_of_the_preset():
    result = invoke("run --problem ridge --basis legendre --regularizer l1-l2 -M 120 --seed 0 --json")
    problem = rd.problem("ridge")
    expected = problem.error(rd.fit(*problem.sample(120), **rd.preset("ridge")).predict)
    assert json.loads(result.stdout)["relative_error"] == expected
    assert f"{expected:.3e}" in invoke("run").stdout


def test_study_writes_and_resumes(tmp_path):
    command = "study --regularizer l1,erf -M 20,30 --order 1 --trials 2 --json"
    command += f" --journal {tmp_path}/j --csv {tmp_path}/c"
    first = invoke(command)
    assert [row["trials"] for row in json.loads(first.stdout)] == [2] * 4
    assert pd.read_csv(tmp_path / "c")["final"].sum() == 8
    assert invoke(command).stdout == first.stdout
    assert "other settings" in invoke(command + " --seed 1").stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run --problem nope", "nope"),
        ("run --lam -1", "lam"),
        ("run --rho nan", "rho"),
        ("run -M 1", "M must"),
        ("run --problem hd --order 5", "96,560,646 terms"),
        ("study -M 20,x", "'x'"),
        ("study --csv missing/out.csv", "no folder"),
        ("reproduce --out report.txt", ".md"),
    ],
)
def test_bad_input_exits_with_2(command, cause):
    result = invoke(command)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_serve_names_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = invoke(f"serve --port {taken.getsockname()[1]}")
    assert result.exit_code == 2
    assert "cannot listen on 127.0.0.1" in result.stderr


def test_presets_leaves_the_installed_table_and_other_files_alone(tmp_path, monkeypatch):
    installed = tmp_path / "site" / "tuned_parameters.csv"
    installed.parent.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(FILES, "tuned", installed)
    keys = ("problem", "basis", "regularizer")
    monkeypatch.setattr(
        retune, "tune_combination", lambda case, *_: (dict(zip(keys, case, strict=True)), 0.1)
    )
    command = "presets --problem kdv --regularizer l1/l2"
    assert invoke(command).exit_code == 0
    assert pd.read_csv("tuned_parameters.csv")["basis"].tolist() == ["hermite", "legendre"]
    assert not installed.exists()
    invoke(command + " --install")
    assert len(pd.read_csv(installed)) == 2
    (tmp_path / "runs.csv").write_text("a,b\n1,2\n")
    assert "not a table of presets" in invoke(command + " --out runs.csv").stderr
    assert (tmp_path / "runs.csv").read_text() == "a,b\n1,2\n"
