import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.problems.field import eigenvalues
from rotdash.problems.simulators import SIMULATORS


@pytest.mark.parametrize("name", ["ridge", "elliptic", "kdv", "hd"])
def test_reference_outputs(name, reference_values):
    problem = rd.problem(name)
    X = [np.zeros(problem.dim), np.full(problem.dim, 0.5), np.sin(np.arange(1, problem.dim + 1))]
    np.testing.assert_allclose(problem(X), reference_values["problems"][name], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("length", [0.2, 0.25])
def test_reference_eigenvalues(length, reference_values):
    expected = reference_values["kl_eigenvalues"][f"length {length}"]
    np.testing.assert_allclose(eigenvalues(length, len(expected)), expected, atol=1e-9)


@pytest.mark.parametrize("basis", FAMILIES)
@pytest.mark.parametrize("name", SIMULATORS)
def test_more_samples_extend_the_same_ones(name, basis):
    problem = rd.problem(name, basis=basis)
    (few, few_u), (many, many_u) = (problem.sample(M, seed=4, noise=0.1) for M in (7, 300))
    assert np.array_equal(few, many[:7])
    assert np.array_equal(few_u, many_u[:7])
    assert stats.kstest(many.ravel(), FAMILIES[basis].distribution.cdf).pvalue > 1e-3
    assert not np.array_equal(few, problem.sample(7, seed=5)[0])


def test_noise_is_a_fraction_of_the_spread():
    problem = rd.problem("ridge")
    X, u = problem.sample(5000, noise=0.2)
    assert (u - problem(X)).std() == pytest.approx(0.2 * problem(X).std(), rel=0.05)


def test_exact_coefficients_rebuild_a_polynomial_problem():
    problem = rd.problem("ridge", "hermite")
    X, u = problem.sample(20)
    Psi = Basis.total_degree((FAMILIES["hermite"],) * 12, 3).matrix(X)
    np.testing.assert_allclose(Psi @ problem.coefficients(), u, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "basis"), [("ridge", "legendre"), ("elliptic", "legendre"), ("kdv", "legendre")]
)
@pytest.mark.filterwarnings("ignore:Input .* outside")
def test_sobol_points_and_the_smolyak_grid_agree(name, basis):
    problem = rd.problem(name, basis)
    model = rd.fit(*problem.sample(160), **rd.preset(name, basis) | {"rotations": 1})
    assert problem.error(model.predict) == pytest.approx(
        problem.error(model.predict, quadrature="smolyak"), rel=0.1
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rd.problem("ridges"), "unknown problem 'ridges': choose one of ridge"),
        (lambda: rd.problem("ridge", "fourier"), "unknown basis"),
        (lambda: rd.problem("ridge")(np.zeros((3, 11))), "12 columns"),
        (lambda: rd.problem("ridge").sample(0), "M must"),
        (lambda: rd.problem("ridge").sample(10**9), "limit"),
        (lambda: rd.problem("ridge").sample(5, seed=-1), "seed"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
