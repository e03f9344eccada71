import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash import plots
from rotdash.sparse.penalties import PENALTIES

DISTRIBUTIONS = [stats.uniform(1, 1)] * 8
ARCTAN = rd.penalty("arctan", lambda c, shape: shape * np.arctan(c / shape))
SMALL = {"M": 20, "rotations": 1, "max_iter": 30, "trials": 2}


def ridge(X):
    s = X.sum(axis=1) - 12
    return 3 + s + 0.25 * s**2


def own(function=ridge, **options):
    return rd.problem(function, **{"inputs": DISTRIBUTIONS, "order": 2, "reference": 64} | options)


class Elsewhere(ThreadPoolExecutor):
    """Like a pool of processes, it gets only copies."""

    def submit(self, *job):
        return super().submit(*pickle.loads(pickle.dumps(job)))


def test_the_defaults_solve_a_quadratic_ridge_from_36_runs():
    frame = rd.study(own(), regularizer=[ARCTAN, *PENALTIES], M=36, trials=3)
    errors = frame[frame["final"]].groupby("regularizer")["error_over_std"].median()
    assert set(errors.index) == {"arctan", *PENALTIES}
    assert errors.max() < 1e-3
    assert set(frame["problem"]) == {"my-ridge"}
    assert "arctan" in {layer.label for layer in plots.error_by_rotation(frame)}


@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_samples_and_errors_are_in_physical_units():
    distributions = {
        "load": stats.lognorm(0.2, scale=50),
        "span": stats.uniform(2, 1),
        "bolts": stats.randint(1, 9),
    }
    problem = rd.problem(lambda X: np.log(X[:, 0]) * X[:, 1] + X[:, 2], inputs=distributions, name="beam")
    X, _ = problem.sample(400, seed=1)
    assert stats.kstest(X[:, 0], distributions["load"].cdf).pvalue > 0.01
    assert set(X[:, 2]) == set(range(1, 9))
    assert problem.error(lambda X: 1.1 * problem(X)) == pytest.approx(0.1)
    model = rd.fit(*problem.sample(30), **rd.preset(problem) | {"rotations": 0})
    row = rd.study(problem, M=30, rotations=0, trials=1).iloc[0]
    assert row["relative_error"] == pytest.approx(problem.error(model.predict), rel=1e-6)
    assert row["relative_error"] < 1e-3
    np.testing.assert_allclose(problem.coefficients(), model.coefficients, atol=1e-3)


def test_no_run_is_evaluated_twice_on_any_executor():
    seen = []
    problem = own(lambda X: seen.extend(map(tuple, X)) or ridge(X), reference=50)
    options = SMALL | {"M": [20, 30], "regularizer": ["l1", "erf"]}
    expected = rd.study(problem, **options, workers=3)
    with Elsewhere(1) as executor:
        pd.testing.assert_frame_equal(rd.study(problem, **options, executor=executor), expected)
    cells = rd.tune(problem, **SMALL | {"trials": 1, "rotations": 0}, regularizer=ARCTAN)
    problem.error(rd.fit(*problem.sample(30), inputs=DISTRIBUTIONS).predict)
    assert np.isfinite(cells["error"][0])
    assert len(seen) == len(set(seen)) == 50 + 2 * 30


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda X: X[:, 9], "raised IndexError.*a row for each run"),
        (
            lambda X: np.where(X[:, 0] > 1.8, np.nan, 1),
            r"returned NaN for \d+ of \d+ runs, the first at \(1.[89]",
        ),
        (lambda X: X[0], r"returned shape \(8,\)"),
        (lambda X: X.sum(), r"returned shape \(\)"),
        (lambda X: None, "returned None"),
        (lambda X: X[:, 0] * 1j, "complex"),
    ],
)
def test_a_bad_function_is_named(function, cause):
    problem = own(function, name="beam")
    for use in (lambda: problem.sample(30), lambda: rd.study(problem), lambda: rd.tune(problem)):
        with pytest.raises(ValueError, match=f"function of beam.*{cause}"):
            use()


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: rd.problem(ridge), "inputs"),
        (lambda: rd.problem("ridge", order=2), "no argument but basis"),
        (lambda: own(inputs=stats.norm()), "a distribution for each input"),
        (lambda: own(inputs=[{"a": 0.5, "b": 0.5}]), "must be a number"),
        (lambda: own(name="kdv"), "built-in"),
        (lambda: rd.study(ridge), "rd.problem"),
        (lambda: rd.study([own(), own()]), "own name"),
        (lambda: rd.study(own(), quadrature="smolyak"), "sobol"),
        (lambda: rd.study(own(lambda X: np.ones(len(X)))), "constant"),
    ],
)
def test_bad_arguments(use, cause):
    with pytest.raises(ValueError, match=cause):
        use()


def test_a_built_in_problem_goes_as_an_object_too():
    frame = rd.study(rd.problem(name="kdv", basis="hermite"), **SMALL, order=1)
    pd.testing.assert_frame_equal(frame, rd.study("kdv", basis="hermite", **SMALL, order=1))


def test_a_journal_resumes_only_under_the_same_function_distributions_and_cost(tmp_path):
    options, resumed = {**SMALL, "path": tmp_path / "study", "regularizer": ARCTAN}, []
    expected = rd.study(own(name="p"), **options)
    options["path"].write_bytes(b"".join(options["path"].read_bytes().splitlines(keepends=True)[:-1]))
    before = options["path"].read_bytes()
    for problem, change, cause in [
        (own(lambda X: ridge(X) + 1e-4 * (X[:, 3] > 1.95), name="p"), {}, "problem p.*different values"),
        (own(name="p", inputs=[stats.uniform(1, 2)] * 8), {}, "problem p.*inputs"),
        (own(name="p", order=3), {}, "order: 2 there, 3 now"),
        (own(name="p"), {"regularizer": rd.penalty("arctan", np.tanh)}, "regularizer arctan"),
    ]:
        with pytest.raises(ValueError, match=cause):
            rd.study(problem, **options | change)
    assert options["path"].read_bytes() == before
    again = own(lambda X: ridge(X[:, ::-1]), name="p")
    pd.testing.assert_frame_equal(rd.study(again, **options, on_result=resumed.append), expected, atol=1e-6)
    assert len(resumed) == 1
