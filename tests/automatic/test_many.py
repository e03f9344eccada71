import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash.automatic.auto import fit_automatically
from rotdash.core.progress import interruptible, listening
from rotdash.data.curve import positions
from rotdash.data.outputs import MAX_OUTPUTS
from rotdash.data.preparation import prepare

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DISTRIBUTIONS = [stats.uniform()] * 3
X, NEW = np.split(np.random.default_rng(0).random((450, 3)), [50])
T = np.linspace(0.05, 3, 60)


def line(X):
    """Its mean, variance and indices have closed forms."""
    return X[:, :1] * np.cos(T) + 2 * X[:, 1:2] * np.sin(T) + T


def swing(X, t=T):
    return (1 + X[:, :1]) * np.exp(-X[:, 1:2] * t) * np.cos((1 + X[:, 2:]) * t)


def pooled(model, truth):
    return np.sqrt(np.mean((model.predict(NEW) - truth) ** 2) / truth.var(axis=0).mean())


@pytest.fixture(scope="module")
def curve():
    return rd.auto(X, pd.DataFrame(swing(X), columns=[f"T at {t:.2f} s" for t in T]), DISTRIBUTIONS)


def unlike(X):
    a, b, c = X.T
    return pd.DataFrame(
        {"Lift": 1e9 * (a + 2 * b), "Drag": 1e-12 * c**2, "fixed": 7.0, "damage": (a - 0.4).clip(0)}
    )


@pytest.fixture(scope="module")
def quantities():
    U = unlike(X)
    U.loc[[3, 8], "Drag"], U.loc[[5, 6], "Lift"] = np.nan, -9999
    return rd.auto(X, U, DISTRIBUTIONS)


def test_a_curves_statistics_have_their_closed_forms():
    model = rd.auto(X, line(X), DISTRIBUTIONS)
    variances = np.column_stack([np.cos(T) ** 2, 4 * np.sin(T) ** 2, 0 * T]) / 12
    sobol, bars = model.sobol(), model.intervals()
    assert model.description.startswith("2 components") and not model.notes and not model.suspects
    np.testing.assert_allclose(model.predict(NEW), line(NEW), atol=1e-8)
    np.testing.assert_allclose(model.mean(), np.cos(T) / 2 + np.sin(T) + T, atol=1e-3)
    np.testing.assert_allclose(model.variance(), variances.sum(axis=1), rtol=1e-3)
    np.testing.assert_allclose(model.quantile([0.1, 0.5])[1], model.mean(), atol=5e-3)
    for found in (sobol.first, sobol.total, *np.moveaxis(bars.sobol_total, -1, 0)):
        np.testing.assert_allclose(found, variances / variances.sum(axis=1, keepdims=True), atol=0.02)
    np.testing.assert_allclose(sobol.weighted_total, variances.sum(axis=0) / variances.sum(), atol=0.01)
    np.testing.assert_allclose(model.under({"x1": 1.0}).mean(), np.cos(T) + np.sin(T) + T, atol=1e-3)


def test_a_curves_estimate_and_intervals_are_honest(curve):
    truth = swing(NEW)
    errors = np.sqrt(np.mean((curve.predict(NEW) - truth) ** 2, axis=0)) / truth.std(axis=0)
    low, high = curve.predict_interval(NEW)
    assert "components" in curve.description and pooled(curve, truth) < 0.02
    assert 0.4 < np.median(curve.error_estimate / errors) < 3
    assert np.mean((low <= truth) & (truth <= high)) > 0.88
    np.testing.assert_allclose(curve.positions, T)


def test_one_output_of_a_curve_is_a_surrogate(curve):
    one = curve["t AT 1.00 s"]
    assert (
        isinstance(one, rd.Surrogate)
        and one is curve[19]
        and one.error_estimate == pytest.approx(curve.error_estimate[19])
    )
    np.testing.assert_allclose(pickle.loads(pickle.dumps(one)).predict(NEW), curve.predict(NEW)[:, 19])
    np.testing.assert_allclose(one.sobol().total, curve.sobol().total[19], atol=0.01)
    assert (one.mean(), one.std()) == pytest.approx((curve.mean()[19], curve.std()[19]), rel=2e-3)
    with pytest.raises(KeyError, match="no output 'Lift'"):
        curve["Lift"]


def test_unlike_outputs_each_get_their_answer(quantities):
    model, notes = quantities, " ".join(quantities.notes)
    assert model.outputs == ("Lift", "Drag", "fixed", "damage") and model.positions is None
    assert model.mean() == pytest.approx([1.5e9, 1e-12 / 3, 7, 0.18], rel=0.01, abs=0)
    assert (
        model.sobol().total[0] == pytest.approx([0.2, 0.8, 0], abs=1e-3)
        and np.isnan(model.sobol().total[2]).all()
    )
    assert model.quantile(0.2)[3] == model.predict_interval(NEW)[0][:, 3].min() == 0
    assert all(words in notes for words in ("Lift: The output is -9999", "rows 4, 9", "fixed: ", "floor"))
    assert model.shapley().shape == (4, 3) and model.sobol().pairs.shape == (4, 3, 3)
    assert model.intervals().sobol_first.shape == (4, 3, 2)
    assert model.intervals().quantile([0.1, 0.9])[0].shape == model.exceedance([0, 1]).shape == (2, 4)


def errors_of(predicted, truth):
    return np.sqrt(np.mean((predicted - truth) ** 2, axis=0)) / truth.std(axis=0)


def test_unlike_outputs_lose_nothing_by_having_company():
    def outputs(X):
        a, b, c = X.T
        return np.column_stack([a**3, np.exp(9 * b), np.sin(5 * a * c), 1 / (0.05 + c + a), np.abs(a - b)])

    model, truth = rd.auto(X, outputs(X), DISTRIBUTIONS), outputs(NEW)
    alone = np.transpose([rd.auto(X, u, DISTRIBUTIONS).predict(NEW) for u in outputs(X).T])
    assert model.description.startswith("A fit for each output") and model.positions is None
    assert (errors_of(model.predict(NEW), truth) <= 1.5 * errors_of(alone, truth) + 1e-12).all()


def test_noisy_outputs_gain_from_company():
    def signal(X):
        return np.sin(4 * X[:, :1] + X[:, 1:2]) * np.linspace(1, 2, 8)

    U = signal(X) + 0.3 * np.random.default_rng(1).normal(size=(len(X), 8))
    alone = np.transpose([rd.auto(X, u, DISTRIBUTIONS).predict(NEW) for u in U.T])
    together = rd.auto(X, U, DISTRIBUTIONS).predict(NEW)
    assert errors_of(together, signal(NEW)).mean() < 0.95 * errors_of(alone, signal(NEW)).mean()


def test_each_part_of_a_curve_is_fitted_about_as_well_as_alone(curve):
    truth, places = swing(NEW), [0, 20, 40, 59]
    alone = np.transpose([rd.auto(X, swing(X)[:, j], DISTRIBUTIONS).predict(NEW) for j in places])
    allowed = np.maximum(1.5 * errors_of(alone, truth[:, places]), 0.005)
    assert (errors_of(curve.predict(NEW), truth)[places] < allowed).all()


def test_held_out_runs_of_noise_are_not_predicted():
    """Anything learned from a run would bring its error under that of the others' mean."""
    model = rd.auto(X[:20], np.random.default_rng(2).normal(size=(20, 400)), DISTRIBUTIONS)
    assert np.sqrt(np.mean(model.error_estimate**2)) > 0.99 * 20 / 19


def test_a_curve_that_varies_by_factors_has_its_closed_forms():
    t = np.linspace(3, 6, 40)
    model = rd.auto(X, np.exp(X[:, :1] * t - X[:, 1:2]), DISTRIBUTIONS)
    assert "logarithms" in model.description
    np.testing.assert_allclose(model.predict(NEW), np.exp(NEW[:, :1] * t - NEW[:, 1:2]), rtol=1e-6)
    np.testing.assert_allclose(model.mean(), np.expm1(t) / t * -np.expm1(-1), rtol=2e-3)


def test_replicates_and_categories_along_a_curve():
    def signal(frame):
        return np.sin(frame[["a"]].to_numpy() * T) + (frame[["kind"]].to_numpy() == "q") * T

    runs, new = (pd.DataFrame({"a": x[:, 0], "kind": np.where(x[:, 1] > 0.5, "p", "q")}) for x in (X, NEW))
    runs = pd.concat([runs[:25]] * 3)
    model = rd.auto(runs, signal(runs) + 0.05 * np.random.default_rng(3).normal(size=(75, len(T))))
    assert np.sqrt(np.mean((model.predict(new) - signal(new)) ** 2)) < 0.05 / 3


def test_a_curve_with_more_runs_than_kernels():
    runs = np.random.default_rng(4).random((1100, 1))
    model = rd.auto(runs, np.sin(3 * runs * T), [stats.uniform()])
    np.testing.assert_allclose(model.predict(NEW[:, :1]), np.sin(3 * NEW[:, :1] * T), atol=1e-3)
    assert model.error_estimate.max() < 1e-3


def test_the_order_of_the_runs_does_not_matter(curve):
    again = rd.auto(X[::-1], swing(X)[::-1], DISTRIBUTIONS)
    assert pooled(again, curve.predict(NEW)) < 0.1 * pooled(curve, swing(NEW))


def test_a_field_with_gaps_failed_runs_a_floor_and_an_unlike_output():
    t = np.linspace(0, 3, 400)

    def field(X):
        return np.column_stack([(X[:, :1] * t + X[:, 1:2] * t**2 - 0.1 * t).clip(0), 1e6 * X[:, 2]])

    U = field(X)
    U[np.random.default_rng(0).random(U.shape) < 0.02] = np.nan
    U[7, 250:], U[20] = np.nan, -999
    model, truth = rd.auto(X, U, DISTRIBUTIONS), field(NEW)
    errors = np.sqrt(np.mean((model.predict(NEW) - truth) ** 2, axis=0))[1:] / truth.std(axis=0)[1:]
    assert np.median(errors) < 0.02 and errors[-1] < 0.02 and model.std()[0] == 0
    assert len(model.notes) <= 7 and "failure code" in " ".join(model.notes)
    assert model.quantile(0.001)[1:20].min() == 0 and "row 21" in " ".join(model[300].notes)


def test_what_cannot_be_predicted_counts_in_the_error_and_is_summarised():
    rng, t = np.random.default_rng(1), np.linspace(0, 1, 500)
    noise = np.where(t > 0.8, 0.5, 0.02)
    U, truth = (x[:, :1] + x[:, 1:2] * t + noise * rng.normal(size=(len(x), 500)) for x in (X, NEW))
    model = rd.auto(X, U, DISTRIBUTIONS)
    low, high = model.predict_interval(NEW)
    held = ((low <= truth) & (truth <= high)).mean(axis=0)
    assert held[t > 0.8].mean() > 0.9 and held[t < 0.8].mean() > 0.9
    assert len(model.notes) == 1 and model.notes[0].startswith("100 of 500 outputs are fitted badly")


@pytest.mark.parametrize("name", ["curve", "quantities"])
def test_the_saved_file_holds_them_all(name, request, tmp_path):
    model = request.getfixturevalue(name)
    model.save(tmp_path / "model.json")
    for again in (rd.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert (again.outputs, again.notes, again.laws) == (model.outputs, model.notes, model.laws)
        np.testing.assert_array_equal(again.predict_interval(NEW[:5]), model.predict_interval(NEW[:5]))
        np.testing.assert_array_equal(again.error_estimate, model.error_estimate)
    assert model.outputs[0] in model._repr_html_()


def test_one_column_is_one_output():
    assert isinstance(rd.auto(X, X[:, :1]), rd.Surrogate)
    assert isinstance(rd.auto(X, pd.DataFrame({"y": X[:, 0]})), rd.Surrogate)


def test_bounds_by_name():
    model = rd.auto(X, unlike(X)[["Drag", "damage"]], bounds={"drag": (0, None), "damage": "none"})
    low = model.predict_interval([[0.0, 0.5, 0.0]])[0][0]
    assert low[0] >= 0 > low[1]


@pytest.mark.parametrize(
    ("U", "options", "message"),
    [
        (line(X).T, {}, "transpose it"),
        (np.broadcast_to(0.0, (50, MAX_OUTPUTS + 1)), {}, "above the limit of 200,000"),
        (pd.DataFrame(X, columns=["p", "q", "p"]), {}, "more than one column named p"),
        (pd.DataFrame({"p": X[:, 0], "q": "ok"}), {}, "real numbers"),
        (pd.DataFrame({"p": X[:, 0], "q": np.nan}), {}, "leave out q"),
        (X - [0, 1, 0], {"bounds": (0, None)}, "y2: the output runs from"),
    ],
    ids=range(6),
)
def test_bad_outputs_are_named(U, options, message):
    with pytest.raises(ValueError, match=message):
        rd.auto(X, U, **options)


def test_the_chosen_output_comes_first_and_progress_is_told():
    told, early = [], []
    with listening(lambda *news: told.append(news)):
        fit = fit_automatically(prepare(X, swing(X)[:, ::20]), 2, early.append)
    np.testing.assert_array_equal(early[0].band(NEW), fit[2].band(NEW))
    fractions, words = zip(*told, strict=True)
    assert "Fitted 2 of 3 outputs" in words and np.diff(fractions).min() > -1e-12


def test_a_checkpoint_stops_the_fit():
    def interrupt():
        raise KeyboardInterrupt

    data = prepare(X, swing(X))
    with pytest.raises(KeyboardInterrupt), interruptible(interrupt):
        fit_automatically(data)


@pytest.mark.parametrize("cells", [slice(None), slice(200, 201)], ids=["run", "cell"])
def test_an_outlying_run_or_cell_in_a_field_is_named(cells):
    t = np.linspace(1, 2, 400)
    U = X[:, :1] * t + X[:, 1:2] * t**2
    U[16, cells] += 12
    model = rd.auto(X, U, DISTRIBUTIONS)
    assert model.suspects == (16,) and "cannot explain row 17" in " ".join(model.notes)


def test_outputs_that_are_all_constant():
    model = rd.auto(X, np.tile(np.arange(400.5), (50, 1)))
    assert model.mean().tolist() == list(range(401)) and not model.std().any() and len(model.notes) == 1


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("x=-2 x=-1 x=0 x=1.5 x=1e1", [-2, -1, 0, 1.5, 10]),
        ("CO2-10 CO2-20 CO2-30 CO2-40 CO2-60", [10, 20, 30, 40, 60]),
        ("2020 2021 2022 2023 2024", range(2020, 2025)),
        ("Jan Feb Mar Apr May", range(1, 6)),
    ],
)
def test_positions_are_the_numbers_in_the_names(names, expected):
    assert positions(names.split(), line(X)[:, :5]).tolist() == list(expected)
