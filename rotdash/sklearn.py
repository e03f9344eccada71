"""A scikit-learn regressor. It needs the `sklearn` extra."""

from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike

from rotdash.automatic.auto import auto
from rotdash.core.types import Vector
from rotdash.rotation.fit import fit
from rotdash.runs.data import Laws

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("rotdash.sklearn needs scikit-learn 1.6 or later: install the sklearn extra") from error

__all__ = ["SurrogateRegressor"]

_SETTINGS = ("order", "regularizer", "lam", "rho", "rotations")


class SurrogateRegressor(RegressorMixin, BaseEstimator):
    """`rotdash.auto`, or `rotdash.fit` on the centred output, as a scikit-learn estimator.

    Args:
        inputs: A scipy.stats law for each column, in a list or by name. By default they are inferred.
        manual: Use `rotdash.fit`. Giving any of its settings implies this.
        order, regularizer, lam, rho, rotations: As for `rotdash.fit`.

    Attributes:
        surrogate_: The fitted `rotdash.Surrogate`, with its statistics.
    """

    def __init__(
        self,
        inputs: Laws = None,
        *,
        manual: bool = False,
        order: int | None = None,
        regularizer: str | None = None,
        lam: float | None = None,
        rho: float | None = None,
        rotations: int | None = None,
    ) -> None:
        self.inputs = inputs
        self.manual = manual
        self.order = order
        self.regularizer = regularizer
        self.lam = lam
        self.rho = rho
        self.rotations = rotations

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        runs = pd.DataFrame(X, columns=getattr(self, "feature_names_in_", None))
        given: dict[str, Any] = {
            name: value for name in _SETTINGS if (value := getattr(self, name)) is not None
        }
        if self.manual or given:
            self.surrogate_ = fit(runs, y, inputs=self.inputs, center=True, **given)
        else:
            self.surrogate_ = auto(runs, y, self.inputs)
        return self

    def predict(self, X: ArrayLike) -> Vector:
        check_is_fitted(self)
        return self.surrogate_.predict(validate_data(self, X, reset=False))
