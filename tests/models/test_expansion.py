from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.inputs.continuous import from_data
from rotdash.inputs.marginal import Input
from rotdash.models.expansion import Expansion

# Each family's polynomials and Gauss rule from SciPy, independent of our recurrences.
REFERENCE = {
    "legendre": (special.eval_legendre, special.roots_legendre),
    "hermite": (special.eval_hermitenorm, special.roots_hermitenorm),
    "laguerre": (special.eval_laguerre, special.roots_laguerre),
    "chebyshev": (special.eval_chebyt, special.roots_chebyt),
}


def random_expansion(names, order, seed, rotation=None):
    rng = np.random.default_rng(seed)
    basis = Basis.total_degree(tuple(FAMILIES[name] for name in names), order)
    coefficients = rng.normal(size=len(basis)) * (rng.random(len(basis)) < 0.6)
    rotation = stats.ortho_group.rvs(len(names), random_state=rng) if rotation is None else rotation
    return Expansion(basis, rotation, coefficients)


def projected(function, names, term):
    rules = [REFERENCE[name][1](7) for name in names]
    points = np.array(list(product(*(nodes for nodes, _ in rules))))
    weights = np.prod(list(product(*(w / w.sum() for _, w in rules))), axis=1)
    psi = np.prod([REFERENCE[names[axis]][0](k, points[:, axis]) for axis, k in term], axis=0)
    return weights @ (function(points) * psi) / np.sqrt(np.sum(weights * psi**2))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("turn", ["rotated", "permuted", "identity"])
def test_unrotated_coefficients_match_gauss_quadrature(seed, turn):
    names = np.random.default_rng(seed).choice(list(REFERENCE), 3).tolist()
    rotation = {"rotated": None, "permuted": np.eye(3)[[2, 0, 1]], "identity": np.eye(3)}[turn]
    part = random_expansion(names, 4, seed, rotation)
    terms = part.orthonormal([Input.standard("a", FAMILIES[name]) for name in names])
    for term in part.basis.terms:
        assert terms.get(term, 0.0) == pytest.approx(projected(part, names, term), abs=1e-8)


def test_fewer_axes_than_inputs():
    names = ["legendre", "hermite", "laguerre"]
    part = random_expansion(["hermite"], 5, 1, np.array([[0.6, 0.0, -0.8]]))
    terms = part.orthonormal([Input.standard("a", FAMILIES[name]) for name in names])
    for term, coefficient in terms.items():
        assert coefficient == pytest.approx(projected(part, names, term), abs=1e-8)


def test_two_axes_along_one_input():
    names = ["legendre", "legendre"]
    part = random_expansion(names, 3, 0, np.array([[1.0, 0.0], [1.0, 0.0]]))
    terms = part.orthonormal([Input.standard("a", FAMILIES[name]) for name in names])
    for term in part.basis.terms:
        assert terms.get(term, 0.0) == pytest.approx(projected(part, names, term), abs=1e-8)


def test_inputs_on_a_few_levels():
    levels = [np.array([0.0, 1, 1]), np.array([2.0, 3, 7, 7])]
    inputs = [from_data("a", x) for x in levels]
    part = random_expansion(["legendre"] * 2, 4, 0)
    values = part(np.array(list(product(*(i.standardize(x) for i, x in zip(inputs, levels, strict=True))))))
    terms = part.orthonormal(inputs)
    assert terms.pop(()) == pytest.approx(values.mean())
    assert sum(c * c for c in terms.values()) == pytest.approx(values.var())


def test_gradients_match_differences():
    part = random_expansion(list(REFERENCE), 3, 0)
    Z = np.random.default_rng(0).uniform(-1, 1, (9, 4))
    differences = np.array([(part(Z + step) - part(Z - step)) / 2e-6 for step in 1e-6 * np.eye(4)]).T
    np.testing.assert_allclose(part.gradients(Z), differences, atol=1e-6)


def test_an_expansion_too_large_to_form_is_declined():
    basis = Basis.total_degree((FAMILIES["legendre"],), 12)
    part = Expansion(basis, np.full((1, 100), 0.1), np.ones(13))
    assert part.orthonormal([Input.standard("a", FAMILIES["legendre"])] * 100) is None
