import math
import pickle
import tracemalloc
from itertools import product

import numpy as np
import pytest
from scipy import special

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES, tabulate
from rotdash.chaos.quadrature import smolyak, smolyak_size, sobol_points

CLASSICAL = {
    "legendre": lambda k, x: special.eval_legendre(k, x) * math.sqrt(2 * k + 1),
    "hermite": lambda k, x: special.eval_hermitenorm(k, x) / math.sqrt(math.factorial(k)),
    "laguerre": special.eval_laguerre,
    "chebyshev": lambda k, x: special.eval_chebyt(k, x) * math.sqrt(2 if k else 1),
}


@pytest.mark.parametrize("name", CLASSICAL)
def test_values_match_scipy_also_outside_the_support(name):
    x = np.linspace(-3, 3, 25)
    expected = [CLASSICAL[name](k, x) for k in range(9)]
    np.testing.assert_allclose(
        tabulate((FAMILIES[name],), x[:, None], 8)[0, :, 0], expected, rtol=1e-10, atol=1e-10
    )


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_gauss_rule_belongs_to_the_distribution(family):
    nodes, weights = family.gauss(4)
    moments = [family.distribution.moment(k) for k in range(1, 5)]
    np.testing.assert_allclose([weights @ nodes**k for k in range(1, 5)], moments, atol=1e-7)
    assert pickle.loads(pickle.dumps(family)) is family


def test_mixed_basis_is_orthonormal():
    families = tuple(FAMILIES.values())
    rules = [family.gauss(5) for family in families]
    points = np.array(list(product(*(nodes for nodes, _ in rules))))
    weights = np.prod(list(product(*(w for _, w in rules))), axis=1)
    Psi = Basis.total_degree(families, 4).matrix(points)
    np.testing.assert_allclose(Psi.T @ (weights[:, None] * Psi), np.eye(Psi.shape[1]), atol=1e-11)


@pytest.mark.parametrize(("dim", "order"), [(1, 7), (12, 3), (10, 4), (100, 2)])
def test_terms_are_distinct_and_graded(dim, order):
    basis = Basis.total_degree((FAMILIES["legendre"],) * dim, order)
    assert len(set(basis.terms)) == len(basis) == math.comb(dim + order, order)
    assert basis.terms[0] == ()
    assert (np.diff(basis.degrees) >= 0).all()


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_gradients_match_finite_differences(family):
    rng = np.random.default_rng(0)
    basis = Basis.total_degree((family,) * 4, 4)
    points = rng.uniform(-1.5, 1.5, (1100, 4))  # more than one block of rows
    c = rng.standard_normal(len(basis)) * (rng.random(len(basis)) < 0.5)
    np.testing.assert_allclose(basis.evaluate(points, c), basis.matrix(points) @ c, atol=1e-10)
    steps = 1e-6 * np.eye(4)
    differences = [(basis.matrix(points + h) - basis.matrix(points - h)) @ c / 2e-6 for h in steps]
    np.testing.assert_allclose(basis.gradients(points, c), np.transpose(differences), rtol=1e-6, atol=1e-5)


def test_labels_name_the_polynomials():
    labels = Basis.total_degree((FAMILIES["hermite"],) * 2, 2).labels("η")
    assert labels == ["1", "He₁(η₁)", "He₁(η₂)", "He₂(η₁)", "He₁(η₁)·He₁(η₂)", "He₂(η₂)"]


def test_large_matrix_is_refused_before_it_is_allocated():
    basis, points = Basis.total_degree((FAMILIES["legendre"],) * 100, 2), np.zeros((60_000, 100))
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"309,060,000 entries.*300,000,000"):
        basis.matrix(points)
    assert tracemalloc.get_traced_memory()[1] < 1e6
    tracemalloc.stop()


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
@pytest.mark.parametrize("dim", [1, 2, 6])
def test_smolyak_is_exact_to_its_degree(family, dim):
    points, weights = smolyak(family, dim, 3)
    integrals = weights @ Basis.total_degree((family,) * dim, 7).matrix(points)
    assert len(points) == smolyak_size(dim, 3)
    np.testing.assert_allclose(integrals, np.eye(len(integrals))[0], atol=1e-9)


def test_sobol_points_stay_inside_the_cube():
    points = sobol_points(30, 12)
    assert 0 < points.min() < points.max() < 1
    np.testing.assert_allclose(points.mean(axis=0), 0.5, atol=1e-4)
