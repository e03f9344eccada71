"""Failure codes are left out, and floors and ceilings are kept."""

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from rotdash.data.preparation import prepare
from rotdash.report.wording import words
from tests.support.ordinary import clean_table, with_failures


def temperatures(rows=80, seed=0):
    X = pd.DataFrame(np.random.default_rng(seed).uniform(size=(rows, 4)), columns=list("abcd"))
    return X, (300 + 20 * X.a + 10 * X.b**2 + 5 * X.c).to_numpy(copy=True)


def failed_rows(X, u, **options):
    data = prepare(X, u, **options)
    np.testing.assert_array_equal(np.isnan(data.Y), data.failed)
    return np.flatnonzero(data.failed).tolist()


def test_a_failure_code_is_left_out_and_named_with_its_rows_and_its_place():
    X, u = temperatures()
    failed = np.flatnonzero(X.d > 0.85)
    u[failed] = -999
    with pytest.warns(UserWarning, match="-999") as caught:
        model = rd.auto(X, u)
    assert (model.mean(), model.std()) == pytest.approx((315.83, 6.66), abs=0.15)
    (note,) = model.notes
    assert note == str(caught[0].message)
    assert ", ".join(map(str, failed + 1)) in note
    assert "all have a high d" in note
    assert "high a" not in note
    with pytest.warns(UserWarning, match="Input d lies outside its range"):
        model.predict([0.5, 0.5, 0.5, 0.99])


@pytest.mark.parametrize("code", [-999, -9999, 9999, 99999.9, -999.99, 1e30, -1e30, 9.96921e36, 1e6, 0, -1])
@pytest.mark.parametrize("rows", [[5], [5, 9], list(range(0, 80, 3))])
def test_every_kind_of_code_is_found_in_one_row_or_in_many(code, rows):
    X, u = temperatures()
    u[rows] = code
    assert failed_rows(X, u) == rows
    assert not failed_rows(X, u, keep_failures=True)


def test_two_codes_do_not_hide_each_other_and_nines_are_found_among_the_results():
    X, u = temperatures()
    u[[1, 2]], u[[3]], u[[4, 5]] = 1e30, -999, 0
    assert failed_rows(X, u) == [1, 2, 3, 4, 5]
    wide = 400 * (temperatures()[1] - 315)
    wide[[7, 8, 9]] = -999
    assert failed_rows(X, wide) == [7, 8, 9]
    assert failed_rows(X, np.where(X.d < 0.1, -1, np.exp(8 * X.a))) == np.flatnonzero(X.d < 0.1).tolist()


def test_the_place_of_failures_is_a_category_a_corner_a_band_or_nowhere():
    X, u = temperatures(200)
    X["mesh"] = np.resize(["fine", "coarse", "mixed"], 200)
    places = {
        "all have mesh = coarse": (X.mesh == "coarse") & (np.arange(200) < 60),
        "a high a": (X.a > 0.7) & (X.b < 0.3),
        "a low b": (X.a > 0.7) & (X.b < 0.3),
        "c from 0.4": (X.c > 0.45) & (X.c < 0.55),
        "scattered": np.arange(200) % 20 == 0,
    }
    for place, failed in places.items():
        assert place in words(prepare(X, np.where(failed, -999, u)).notes[0])


def test_seeded_failures_are_found_and_clean_tables_have_none():
    for seed in range(25):
        X, u, _ = clean_table(seed, 60)
        assert prepare(X, u).notes == ()
        spoiled, rows = with_failures(X, u, seed)
        assert failed_rows(X, spoiled) == rows.tolist()


@pytest.mark.parametrize("shape", [lambda t: t, np.square, np.sqrt])
def test_a_value_that_adjoins_the_results_is_a_floor_or_a_ceiling(shape):
    for seed in range(5):
        X = np.random.default_rng(seed).uniform(size=(100, 2))
        u = shape(np.maximum(X.sum(axis=1) - 0.8, 0))
        assert prepare(X, u).bounds[:, 0].tolist() == [0, np.inf]
        assert prepare(X, 999 - u).bounds[:, 0].tolist() == [-np.inf, 999]
        assert not failed_rows(X, -1 + u)


def test_a_count_a_switch_and_a_given_floor_hold_no_codes():
    X, u = temperatures()
    assert failed_rows(X, (X.a > 0.5) * 1.0) == failed_rows(X, np.floor(9 * X.a)) == []
    u[:5] = 0
    assert not failed_rows(X, u, bounds=(0, None))


def test_no_quantile_or_prediction_passes_a_floor():
    X = np.random.default_rng(1).uniform(size=(90, 3))
    with pytest.warns(UserWarning, match="floor"):
        model = rd.auto(X, np.maximum(0, X[:, 0] + X[:, 1] * X[:, 2] - 0.8))
    assert model.quantile(0) == model.predict(X).min() == 0
    assert model.exceedance(0) == pytest.approx(0.449, abs=0.03)
