"""The two peers of `rd.auto`. Both get the true distributions' standard variables."""

import warnings

import numpy as np
import openturns as ot
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

MAX_TERMS = 3000
MAX_DEGREE = 14

_FACTORIES = {"legendre": ot.LegendreFactory, "hermite": ot.HermiteFactory, "laguerre": ot.LaguerreFactory}


def openturns(data):
    """LARS, with corrected leave-one-out choosing the terms, the degree and the q-norm."""
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    dim = len(data.inputs)
    best, least = None, np.inf
    for q in (1.0, 0.6):
        order = ot.HyperbolicAnisotropicEnumerateFunction(dim, q)
        basis = ot.OrthogonalProductPolynomialFactory([_FACTORIES[f.name]() for f in data.families], order)
        errors = []
        for degree in range(1, MAX_DEGREE + 1):
            size = _size(dim, degree, q)
            if size > MAX_TERMS or (errors and np.argmin(errors) < len(errors) - 2):
                break
            selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
            fit = ot.FunctionalChaosAlgorithm(
                data.Z, data.u[:, None], basis.getMeasure(), ot.FixedStrategy(basis, size),
                ot.LeastSquaresStrategy(selection),
            )  # fmt: skip
            fit.run()
            errors.append(min(fit.getResult().getErrorHistory()))
            if errors[-1] < least:
                best, least = fit.getResult().getMetaModel(), errors[-1]
    return lambda X: np.ravel(best(data.space.standardize(X)))


def _size(dim, degree, q):
    """Count the terms whose q-norm is at most `degree`."""

    def count(axes, top, room):
        total = int(top == 0 or axes == 0)
        if not total:
            ways = 1
            for used in range(min(axes, int(room / top**q)) + 1):
                total += ways * count(axes - used, top - 1, room - used * top**q)
                ways = ways * (axes - used) // (used + 1)
        return total

    return count(dim, degree, degree**q + 1e-9)


def gaussian_process(data):
    """Constant × RBF with a length scale for each input, plus white noise."""
    dim = len(data.inputs)
    centre, scale = data.Z.mean(axis=0), data.Z.std(axis=0)
    lengths = np.full(dim, np.sqrt(dim))
    kernel = ConstantKernel(1, (1e-3, 1e6)) * RBF(lengths, (1e-2, 1e4)) + WhiteKernel(1e-2, (1e-10, 10))
    with warnings.catch_warnings(action="ignore"):
        fit = GaussianProcessRegressor(kernel, normalize_y=True).fit((data.Z - centre) / scale, data.u)
    return lambda X: fit.predict((data.space.standardize(X) - centre) / scale)
