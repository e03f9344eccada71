import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rotdash as rd
from rotdash.rotation.settings import Settings
from rotdash.studies.search import PUBLISHED_FACTORS, best, search


def bowl(lam, rho):
    return lambda settings: 0.01 + math.log(settings.lam / lam) ** 2 + math.log(settings.rho / rho) ** 2


def cells_of(score, **options):
    with ThreadPoolExecutor(2) as executor:
        return list(search([score], Settings(), executor, **options))


def test_coarse_then_fine_finds_the_minimum():
    cells = cells_of(bowl(2.5e-3, 0.15), factors=PUBLISHED_FACTORS)
    assert (best(cells).lam, best(cells).rho) == (2.5e-3, 0.15)
    assert [cell.stage for cell in cells] == ["coarse"] * 36 + ["fine"] * 360


def test_the_grid_widens_past_its_edge():
    top = best(cells_of(bowl(2e-8, 1e3)))
    assert (top.lam, top.rho) == (2e-8, 1e3)


def test_a_failed_cell_is_kept_and_never_best():
    cells = cells_of(lambda settings: 1 / 0 if settings.lam > 1 else math.nan if settings.rho > 1 else 1.0)
    assert best(cells).error == 1
    assert sum(cell.error == math.inf for cell in cells if cell.stage == "coarse") >= 11


def test_tune_reports_the_error_that_fit_gives():
    small = {"order": 2, "rotations": 1, "max_iter": 40}
    top = rd.tune("ridge", M=40, trials=1, seed=3, **small).iloc[0]
    problem = rd.problem("ridge")
    model = rd.fit(
        *problem.sample(40, 3), **rd.preset("ridge") | small | {"lam": top["lam"], "rho": top["rho"]}
    )
    assert problem.error(model.predict) == pytest.approx(top["error"])


def test_cross_validation_cannot_learn_noise_through_the_rotations():
    # Rotations learned on all rows would align an axis with the noise, and score well below 1.
    cells = rd.tune("ridge", M=40, trials=2, score="cv", noise=10.0, order=1, rotations=2, max_iter=40)
    assert np.nanmin(cells["error"]) > 0.85
