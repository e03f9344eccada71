"""Saving harms no file that is there already."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main
from rotdash.core import atomic

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs permissions and FIFOs")


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = np.random.default_rng(0).random((20, 2))
    np.savetxt("runs", np.column_stack([X, X.sum(axis=1)]))
    Path("matrix").write_text("1 0\n0 1\n")
    (found := rd.fit(X, X.sum(axis=1), order=1)).save("model")
    return found


@pytest.mark.parametrize(
    "flags",
    [
        "--laws-of model --report model",
        "--correlation matrix --report matrix",
        "--correlation matrix --save matrix",
    ],
)
def test_no_file_that_is_read_is_overwritten(model, flags):
    before = Path(flags.split()[-1]).read_bytes()
    result = CliRunner().invoke(main, f"fit runs {flags}")
    assert "would overwrite" in result.stderr and Path(flags.split()[-1]).read_bytes() == before


def test_a_file_keeps_its_mode_and_a_read_only_one_its_content(model):
    path = Path("model")
    path.chmod(0o600)
    model.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_text("kept")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        model.save(path)
    assert path.read_text() == "kept"


def test_a_fifo_is_written_to_and_stays_one(model, monkeypatch):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as threads:
        read = threads.submit(Path("pipe").read_bytes)
        model.save("pipe")
    assert read.result() == Path("model").read_bytes() and Path("pipe").is_fifo()
    monkeypatch.setattr(atomic, "_READER_SECONDS", 0)
    with pytest.raises(OSError, match="No program reads"):
        model.save("pipe")


@pytest.mark.parametrize(
    "command", ["fit runs --save", "fit runs --report", "study --csv", "study --journal"]
)
def test_an_unwritable_folder_is_found_before_the_work(model, monkeypatch, command):
    def refuse(*_, **__):  # no mode keeps root out of a folder
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr("rotdash.cli.fit.fit_automatically", pytest.fail)
    result = CliRunner().invoke(main, f"{command} new")
    assert result.exit_code == 2 and "Permission denied" in result.stderr and not result.stdout
