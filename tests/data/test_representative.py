"""Runs that are no sample of the distributions that the statistics use."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import special, stats

import rotdash as rd
from rotdash.cli import main
from rotdash.core.notes import Kind
from rotdash.data.preparation import prepare
from tests.support.ordinary import REGIONS, designed_table, within

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def kinds(X, **options):
    u = np.random.default_rng(0).random(len(X))
    return {note.kind for note in prepare(X, u, **options).notes}


def quick(X, u, **options):
    return rd.fit(X, u, order=2, rotations=0, regularizer="l1", **options)


@pytest.fixture
def answer(tmp_path):
    def fit(frame, *flags):
        frame.to_csv(tmp_path / "runs.csv", index=False)
        done = CliRunner().invoke(main, ["fit", str(tmp_path / "runs.csv"), "--json", *flags])
        return json.loads(done.stdout)

    return fit


def test_clean_tables_of_any_design_and_order_are_seldom_warned_of():
    assert sum(bool(prepare(*designed_table(seed)).notes) for seed in range(100)) <= 2


@pytest.mark.parametrize("name", REGIONS)
def test_a_region_is_found_and_followed(name):
    X = within(name, 200, 0)
    assert Kind.REGION_FOLLOWED in kinds(X)
    space = prepare(X, X.sum(axis=1)).space
    drawn = space.physical(space.sample(np.random.default_rng(1).random((2000, X.shape[1]))))
    assert REGIONS[name][1](drawn).mean() > 0.95


@pytest.fixture(scope="module")
def ring():
    """The area between two radii, which are uniform on the triangle 1 < inner < outer < 2."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(np.sort(1 + rng.random((300, 2))), columns=["inner", "outer"]).assign(c=rng.random(300))
    return X, quick(X, X.outer**2 - X.inner**2 + X.c / 2)


def test_the_statistics_keep_to_a_constraint(ring, tmp_path):
    ring[1].save(tmp_path / "ring.json")
    inner, outer = np.sort(1 + np.random.default_rng(1).random((200_000, 2))).T
    area = outer**2 - inner**2
    variance = area.var() + 1 / 48
    # Given the other, a radius is uniform between that and its own end.
    fresh = np.random.default_rng(2).random(len(area))
    moved = (1 + fresh * (outer - 1)) ** 2 - inner**2, (2 - fresh * (2 - inner)) ** 2 - outer**2
    total = [*(np.mean(step**2) / 2 / variance for step in moved), 1 / 48 / variance]
    for model in (ring[1], rd.load(tmp_path / "ring.json")):
        low, high = model.intervals().mean
        assert low < 1.25 < high and model.quantile(0.001) > 0
        assert model.std() == pytest.approx(variance**0.5, rel=0.06)
        np.testing.assert_allclose(model.sobol().total, total, atol=0.1)
        assert model.shapley()[2] == pytest.approx(total[2], abs=0.01)


@pytest.mark.filterwarnings("error")
def test_a_point_inside_the_box_but_beyond_a_constraint_is_warned_of(ring):
    ring[1].predict(
        np.sort(1.05 + 0.9 * np.random.default_rng(3).random((200, 2))) @ np.eye(2, 3) + [0, 0, 0.5]
    )
    with pytest.warns(UserWarning, match="No run combines inner, outer as 2 of 3 rows do"):
        ring[1].predict([[1.6, 1.5, 0.5], [1.8, 1.2, 0.5], [1.2, 1.8, 0.5]])


def test_a_point_in_a_hole_is_warned_of():
    X = within("ring", 200, 0)
    with pytest.warns(UserWarning, match="No run combines"):
        quick(X, X.sum(axis=1)).predict([0.5, 0.5])


def test_later_runs_and_fits_keep_to_the_constraint_until_it_is_lifted(ring):
    X, model = ring
    new = model.suggest(10)
    assert (new.inner < new.outer + 0.01).all()
    both = pd.concat([X, new])
    again = quick(both, both.outer - both.inner, inputs=model)
    assert again.quantile(0.001) > -0.01 and not again.notes
    with pytest.warns(UserWarning, match="No run combines inner, outer"):
        again.predict([1.8, 1.2, 0.5])
    box = model.under(dict.fromkeys(["inner", "outer"], stats.uniform(1, 1)), correlation="none")
    assert box.mean() == pytest.approx(0.25, abs=1e-3) and "do not keep to that" in box.notes[0]


def test_given_distributions_are_kept_but_an_empty_part_is_named():
    X = within("ring", 200, 0)
    model = quick(X, X[:, 0], inputs=[stats.uniform()] * 2)
    assert model.std() == pytest.approx(12**-0.5, rel=1e-3) and "only part of the box" in model.notes[0]


@pytest.mark.parametrize("levels", [np.linspace(0, 1, 5), np.linspace(0, 1, 13), np.geomspace(0.01, 1, 7)])
@pytest.mark.parametrize("repeats", [1, 4])
def test_a_sweep_keeps_to_its_range(levels, repeats):
    q = levels.repeat(repeats)
    model = rd.auto(q[:, None], 1 + q**2)
    assert model.quantile(0.9999) <= 2 + 1e-6
    # Many even levels of a lone input stand for its whole range.
    assert any("sweep or a grid" in note for note in model.notes) == (len(levels) <= 10)


def gauss_grid(nodes=5):
    x, w = special.roots_hermitenorm(nodes)
    frame = pd.DataFrame(itertools.product(x, repeat=3), columns=list("abc"))
    weight = np.prod(list(itertools.product(w / w.sum(), repeat=3)), axis=1)
    return frame.assign(weight=weight, y=frame.a + frame.b**2 / 2 + 0.3 * frame.c)


def test_the_weights_of_a_quadrature_are_used_and_its_bare_nodes_warned_of(answer):
    found = answer(gauss_grid())
    assert (found["mean"], found["std"]) == pytest.approx((0.5, 1.59**0.5)) and "weight" in found["warnings"][
        0
    ]
    bare = answer(gauss_grid().drop(columns="weight"))
    assert (bare["grade"], bare["statistics_grade"]) == ("good", "runs only") and "--law" in bare["warnings"][
        0
    ]
    assert "normal" not in str(prepare(gauss_grid(11)[list("abc")], gauss_grid(11).y).space.descriptions)


def test_importance_weights_are_named_but_a_mass_is_an_output(answer):
    frame = pd.DataFrame(np.random.default_rng(0).normal(1.5, 1, (60, 2)), columns=["a", "b"])
    y = frame.a + frame.b
    assert "Column weight" in answer(frame.assign(weight=np.exp(2.25 - 1.5 * y), y=y))["warnings"][0]
    found = answer(frame.assign(weight=9 + y))
    assert (found["output"], found["statistics_grade"], found["warnings"]) == ("weight", "inferred", [])


def test_columns_that_are_equal_in_a_grid_stay_equal():
    height, width, length = np.transpose(
        list(itertools.product([5, 10, 15, 20], np.linspace(0.4, 0.8, 5), [10, 12, 14, 16]))
    )
    u = height + 100 * width**2 + length
    model = quick(np.column_stack([height, width, width, length]), u)
    assert (model.mean(), model.std()) == pytest.approx((u.mean(), u.std()), rel=2e-3)
    assert model.quantile(1) < u.max() + 0.1 and "x2 and x3" in " ".join(model.notes)


def test_morris_paths_that_cover_much_of_their_grid_are_unproven():
    rng, rows = np.random.default_rng(0), []
    for _ in range(20):
        rows.append(rng.integers(4, size=3))
        for i in rng.permutation(3):
            rows.append((rows[-1] + 2 * np.eye(3)[i]) % 4)
    assert (
        quick(np.array(rows) / 3, np.sum(rows, axis=1) + rng.normal(0, 1e-3, 80)).validation.grade
        == "unproven"
    )


def test_a_search_a_walk_and_suggested_runs_are_no_sample():
    rng, normal = np.random.default_rng(0), [stats.norm(0.5, 0.15)] * 3
    search = 0.3 + rng.normal(size=(96, 3)) * 0.6 ** np.arange(8).repeat(12)[:, None]
    first = rd.design(normal, 20)
    model = quick(first, np.exp(first).prod(axis=1), inputs=normal)
    suggested = np.vstack([first, model.suggest(20)])
    for X in (search, rng.normal(size=(80, 2)).cumsum(axis=0), suggested):
        assert Kind.RUNS_IN_SEQUENCE in kinds(X)
    assert Kind.RUNS_IN_SEQUENCE not in kinds(suggested, inputs=normal)


def test_a_tail_that_decides_the_spread_shows_in_its_interval():
    columns = (np.exp(0.9 * np.random.default_rng(seed).normal(size=100)) for seed in range(30))
    low, high = np.transpose([rd.auto(b[:, None], b**2).intervals().std for b in columns])
    assert np.sum((low < stats.lognorm(1.8).std()) & (high > stats.lognorm(1.8).std())) >= 26


def test_runs_that_failed_in_a_region_make_the_statistics_extrapolated(answer):
    frame = pd.DataFrame(np.random.default_rng(0).random((50, 2)), columns=["a", "b"])
    for failed, grade in ((frame.a > 0.7, "extrapolated"), (frame.index % 9 == 2, "inferred")):
        assert answer(frame.assign(y=(frame.a + frame.b).mask(failed)))["statistics_grade"] == grade


def test_no_node_of_a_quadrature_is_suggested_again():
    x, w = special.roots_hermitenorm(5)
    X = np.array(list(itertools.product(x, repeat=2)))
    model = quick(X[:-1], X[:-1].sum(axis=1), inputs=[dict(zip(x, w / w.sum(), strict=True))] * 2)
    np.testing.assert_allclose(model.suggest(1), X[-1:])
