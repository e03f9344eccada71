from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from rotdash import plots
from rotdash.problems.simulators import SIMULATORS
from rotdash.reproduction import pictures
from rotdash.reproduction import report as reproduction
from rotdash.reproduction.claims import Part, overall
from rotdash.studies import plan
from rotdash.studies.plan import Plan
from rotdash.studies.trial import Trial


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (np.linspace(0.1, 0.9, 20), "holds"),
        (np.linspace(1.1, 9, 20), "fails"),
        (np.linspace(0.5, 1.4, 20), "undecided"),
        ([0.1] * 5, "undecided"),
        ([0.1] * 6, "holds"),
    ],
)
def test_a_verdict_needs_confidence(values, verdict):
    assert Part("", pd.Series(values), high=1).verdict == verdict


def test_one_failed_part_is_not_hidden():
    assert overall([Part("", pd.Series([x] * 9), high=1) for x in (0.5, 2)]) == "Holds only in part"


def test_the_report_is_rewritten_between_its_markers(tmp_path, monkeypatch):
    # Linear fits of two steps: the wiring is under test, not the figures.
    monkeypatch.setattr(
        plan, "preset", lambda *args, **options: rd.preset(*args, **options) | {"order": 1, "max_iter": 2}
    )
    monkeypatch.setattr(
        reproduction.plots, "coefficient_magnitudes", lambda *args: hv.Overlay([hv.Curve([1, 2])])
    )
    monkeypatch.setattr("rotdash.reproduction.pictures.chromium_path", lambda: None)
    monkeypatch.setattr(
        Trial,
        "figures",
        lambda self, step: {"rotation": step.index, "relative_error": 0.5, "coherence": 0.25},
    )
    for name, simulator in SIMULATORS.items():
        monkeypatch.setitem(
            SIMULATORS, name, replace(simulator, sizes=simulator.sizes if name == "ridge" else (160, 170))
        )
    data = Plan.of({"M": 13}, trials=1).trial(0).data()
    monkeypatch.setattr(Trial, "data", lambda self: data)
    chromium = iter([pictures.chromium_path()])  # one picture is enough, and the rest are web pages
    monkeypatch.setattr(pictures, "chromium_path", lambda: next(chromium, None))
    report = tmp_path / "report.md"
    report.write_text(f"Mine\n{reproduction.BEGIN}\nstale\n{reproduction.END}\nalso mine\n")
    with ThreadPoolExecutor(2) as executor:
        reproduction.reproduce(
            report, dict.fromkeys(["ridge", "elliptic", "kdv", "hd"], 1), executor, hd_sizes=False
        )
    text = report.read_text()
    assert (text[:5], text[-10:], "stale" in text) == ("Mine\n", "also mine\n", False)
    assert text.count("** Undecided.") == 6
    assert "0.250 (0.469)" in text
    assert len(list((tmp_path / "report").iterdir())) == 8


def test_plots_draw_the_medians():
    frame = rd.study(regularizer=["l1", "tl1"], M=[30, 50], order=2, rotations=1, max_iter=30, trials=3)
    curves = {layer.label: layer for layer in plots.error_by_samples(frame) if type(layer) is hv.Curve}
    for label, rows in {
        "TL1": "regularizer == 'tl1' and final",
        "unrotated ℓ1": "regularizer == 'l1' and rotation == 0",
    }.items():
        np.testing.assert_allclose(
            curves[label]["median"], frame.query(rows).groupby("M")["relative_error"].median()
        )
    by_runs = plots.error_by_samples(frame, x="M", target=0.01)
    curves = {layer.label: layer for layer in by_runs if type(layer) is hv.Curve}
    assert list(curves["TL1"]["M"]) == [30, 50] and list(curves["target"]["median"]) == [0.01, 0.01]
    assert hv.render(plots.error_by_rotation(frame)).title.text.endswith("M = 50")
    assert plots.coherence_table(frame).shape == (4, 2)


def test_plots_refuse_to_mix_settings():
    with pytest.raises(ValueError, match="several values of lam"):
        plots.error_by_samples(rd.study(M=20, order=1, rotations=1, lam=[0.1, 1], trials=1))
