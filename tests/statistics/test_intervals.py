import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import fit_of
from rotdash.core.progress import interruptible

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DISTRIBUTIONS = [stats.uniform()] * 3


def simulator(X):
    return np.exp(X[:, 0] * X[:, 1]) + np.abs(X[:, 2] - 0.4) ** 1.5


def points(rows, seed=0, dim=3):
    return np.random.default_rng(seed).random((rows, dim))


def holds(limits, values):
    return np.mean((limits[0] <= values) & (values <= limits[1]))


def plane(X, u, **options):
    return rd.fit(X, u, order=1, rotations=0, regularizer="l1", lam=1e-9, **options)


@pytest.fixture(scope="module", params=["automatic", "manual"])
def model(request):
    X = points(60)
    if request.param == "manual":
        return rd.fit(X, simulator(X), inputs=DISTRIBUTIONS, order=2, rotations=1)
    return rd.auto(X, simulator(X), DISTRIBUTIONS)


def test_new_runs_lie_in_their_intervals_about_as_often_as_promised(model):
    X = points(2000, 1)
    seen = [holds(model.predict_interval(X, level), simulator(X)) for level in (0.5, 0.8, 0.95)]
    assert 0.35 < seen[0] < 0.75 and 0.7 < seen[1] < 0.96 and seen[2] > 0.87
    assert 0.5 < np.std((model.predict(X) - simulator(X)) / fit_of(model).run_std(X)[:, 0]) < 1.4


def test_intervals_widen_with_the_level_and_away_from_the_runs(model):
    widths = [np.ptp(model.predict_interval([0.5] * 3, level)) for level in (0.1, 0.5, 0.9, 0.99, 0.9999)]
    assert (np.diff(widths) > 0).all()
    with pytest.warns(UserWarning, match="outside"):
        low, high = model.predict_interval(np.outer([0.5, 1.3, 2, 4], np.ones(3)))
    assert (np.diff(np.log(high - low)) > 0.4).all()


def test_the_statistics_of_the_simulator_lie_in_their_intervals(model):
    A, B = np.hsplit(stats.qmc.Sobol(6, rng=1).random_base2(16), 2)
    u, bars = simulator(A), model.intervals(0.99)
    mixed = np.array([simulator(np.where(np.arange(3) == i, B, A)) for i in range(3)])
    assert holds(bars.mean, u.mean()) and holds(bars.std, u.std())
    assert holds(bars.quantile([0.1, 0.5, 0.9]), np.quantile(u, [0.1, 0.5, 0.9])) == 1
    assert holds(bars.exceedance(2.0), np.mean(u > 2))
    assert holds(bars.between(1.2, 1.6), np.mean((u > 1.2) & (u < 1.6)))
    assert holds(bars.sobol_total.T, np.mean((mixed - u) ** 2, axis=1) / 2 / u.var()) == 1
    assert holds(bars.sobol_first.T, np.mean((mixed - u) * simulator(B), axis=1) / u.var()) == 1
    # And they are far narrower than the table alone would make them.
    assert np.ptp(bars.mean) < 0.3 * 2 * 2.58 * u.std() / 60**0.5
    assert bars.between() == (1, 1)


def test_a_saved_surrogate_has_the_same_intervals(model, tmp_path):
    model.save(tmp_path / "saved")
    for other in (rd.load(tmp_path / "saved"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(other.predict_interval(points(5)), model.predict_interval(points(5)))
        np.testing.assert_allclose(other.intervals().sobol_total, model.intervals().sobol_total)


def test_a_version_1_file_says_what_its_intervals_lack():
    model = rd.load(Path(__file__).parents[1] / "released" / "format-1-auto.json")
    with pytest.warns(UserWarning, match="version 1.*Fit it again"):
        assert holds(model.predict_interval([3, 1.5, 2, 7]), np.tanh(np.log(1.5) + 2 / 3))
    with pytest.warns(UserWarning, match="version 1.*Fit it again"):
        assert 0 < np.ptp(model.intervals().mean) < 4 * model.validation.rmse


def test_the_mean_under_an_inferred_normal_distribution_has_the_textbook_interval():
    X = np.random.default_rng(0).normal(5, 2, (200, 1))
    given, inferred = (
        plane(X, 3 * X[:, 0], inputs=distributions).intervals()
        for distributions in ([stats.norm(5, 2)], None)
    )
    assert np.ptp(given.mean) < 1e-5
    assert np.ptp(inferred.mean) == pytest.approx(2 * 1.97 * 3 * stats.sem(X[:, 0]), rel=0.05)
    assert np.ptp(inferred.std) == pytest.approx(2 * 1.97 * 3 * X.std() / 400**0.5, rel=0.1)


@pytest.mark.parametrize("distribution", [stats.uniform(0.13, 0.71), stats.beta(2, 3), stats.bernoulli(0.4)])
def test_inferred_distributions_count_in_the_intervals(distribution):
    found = []
    for seed in range(15):
        X = distribution.rvs((50, 2), random_state=seed)
        model = plane(X, X @ [1, 2], correlation="none", bounds="none")
        bars = model.intervals()
        truths = (
            (3 * distribution.mean(), bars.mean),
            (5**0.5 * distribution.std(), bars.std),
            (0.8, bars.sobol_total[1]),
        )
        found.append([holds(limits, truth) for truth, limits in truths])
    assert np.mean(found) > 0.8


def test_a_latin_hypercube_pins_its_distributions_down_better_than_a_random_sample():
    cubes = stats.qmc.LatinHypercube(3, rng=0).random(80), points(80)
    latin, random = (np.ptp(plane(X, X.sum(axis=1)).intervals().mean) for X in map(stats.norm.ppf, cubes))
    assert latin < random / 4


def test_noise_belongs_to_a_new_run_and_only_in_part_to_the_mean():
    rng = np.random.default_rng(0)
    X, new = points(40, dim=2).repeat(5, axis=0), points(2000, 1, 2)
    model = plane(X, X @ [2, 1] + rng.normal(0, 0.5, 200), inputs=DISTRIBUTIONS[:2])
    assert 0.91 < holds(model.predict_interval(new), new @ [2, 1] + rng.normal(0, 0.5, 2000)) < 0.98
    assert 0.9 < np.ptp(model.intervals().mean) / (2 * 1.96 * 0.5 / 200**0.5) < 1.8


def test_the_intervals_of_a_table_in_long_form_are_those_of_a_new_run():
    def table(runs, seed):
        X = np.column_stack([points(runs, seed, 2).repeat(15, axis=0), np.tile(np.linspace(0, 1, 15), runs)])
        return X, np.sin(5 * X[:, 0] * X[:, 1]) + X[:, 2]

    model, (X, u) = rd.fit(*table(16, 0), order=3, rotations=0), table(100, 1)
    assert fit_of(model).validation.independent_runs == 16 and holds(model.predict_interval(X), u) > 0.85


def test_a_design_that_cannot_show_curvature_gets_no_narrow_interval():
    X = np.array(np.meshgrid(*[[0.0, 1.0]] * 3)).reshape(3, -1).T
    model = rd.auto(X, X @ [1, 2, 3], DISTRIBUTIONS)
    assert np.ptp(model.intervals().mean) > model.std() < 2 * np.ptp(model.predict_interval([0.5] * 3))


def test_no_interval_passes_a_bound():
    X, new = points(60), points(500, 1)
    model = rd.fit(X, np.maximum(simulator(X) - 1.3, 0), order=2, rotations=0, bounds=(0, None))
    low, high = model.predict_interval(new)
    assert low.min() == 0 and holds((low, high), np.maximum(simulator(new) - 1.3, 0)) > 0.87
    assert model.intervals().quantile(0.02)[0] == 0 and model.intervals().exceedance(-1) == (1, 1)


def test_an_event_that_no_point_shows_is_not_called_impossible(model):
    low, high = model.intervals().exceedance(model.quantile(1))
    assert low == 0 < high < 0.01


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_intervals_follow_the_units_of_the_output(factor):
    X = points(30)
    plain, scaled = (rd.fit(X, simulator(X) * unit, order=1, rotations=0) for unit in (1, factor))
    for answer in (
        lambda model: model.predict_interval(X[:3]),
        lambda model: [(bars := model.intervals()).mean, bars.std, bars.quantile(0.9)],
    ):
        np.testing.assert_allclose(np.ptp(answer(scaled)) / factor, np.ptp(answer(plain)), rtol=1e-3)


def test_a_constant_output_and_a_constant_input_have_no_spread():
    X = pd.DataFrame({"a": points(20)[:, 0], "b": 4.0, "c": ["p", "q", "r", "s"] * 5})
    flat, sloped = rd.auto(X, np.full(20, 7.0)), rd.auto(X, X.a)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        np.testing.assert_allclose(flat.predict_interval(X), 7)
        np.testing.assert_allclose([flat.intervals().mean, flat.intervals().quantile(0.5)], 7)
        assert np.isnan(flat.intervals().sobol_total).all() and np.isnan(flat.shapley()).all()
        assert not sloped.intervals().sobol_total[1].any()


@pytest.mark.parametrize("level", [0, 1, 95, "high", None, np.nan])
def test_a_bad_level_is_refused(model, level):
    for call in (lambda: model.intervals(level), lambda: model.predict_interval([0.5] * 3, level)):
        with pytest.raises(ValueError, match="level must lie between 0 and 1"):
            call()


def test_reversed_limits_are_refused(model):
    with pytest.raises(ValueError, match="low must not be above high"):
        model.intervals().between(2, 1)


def test_intervals_can_be_interrupted(model):
    def stop():
        raise InterruptedError

    with pytest.raises(InterruptedError), interruptible(stop):
        model.intervals().quantile(0.123)


def test_the_mean_of_a_noisy_plane_has_the_interval_of_least_squares():
    rng, widths, held = np.random.default_rng(0), [], []
    for seed in range(20):
        X = points(80, seed)
        low, high = plane(X, X.sum(axis=1) + rng.normal(0, 0.1, 80), inputs=DISTRIBUTIONS).intervals().mean
        widths.append(high - low)
        held.append(low < 1.5 < high)
    assert 0.9 < np.median(widths) / (2 * 1.99 * 0.1 / 80**0.5) < 1.6 and np.mean(held) >= 0.9


def test_a_quantile_under_an_inferred_normal_distribution_has_about_the_textbook_interval():
    X = np.random.default_rng(0).normal(5, 2, (200, 1))
    error = 3 * X.std() * np.sqrt((1 + stats.norm.ppf(0.9) ** 2 / 2) / 200)
    assert np.ptp(plane(X, 3 * X[:, 0]).intervals().quantile(0.9)) == pytest.approx(
        2 * 1.97 * error, rel=0.15
    )
