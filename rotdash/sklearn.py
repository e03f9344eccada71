"""A scikit-learn regressor. It needs the `sklearn` extra."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rotdash.api.fitting import auto, fit
from rotdash.api.results import shaped
from rotdash.api.surrogate import Surrogate, Surrogates, fit_of
from rotdash.data.distributions import Distributions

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
        inputs: A scipy.stats distribution for each column, in a list or by name. Left out, they are inferred.
        manual: Use `rotdash.fit`. Giving any of its settings implies this.
        order, regularizer, lam, rho, rotations: As for `rotdash.fit`.

    Attributes:
        surrogate_: The fitted `rotdash.Surrogate`, with its statistics; `rotdash.Surrogates` if y has several
            columns, which the manual fit does not take.
    """

    surrogate_: Surrogate | Surrogates

    def __init__(
        self,
        inputs: Distributions = None,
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

    @property
    def _settings(self) -> dict[str, Any]:
        return {name: value for name in _SETTINGS if (value := getattr(self, name)) is not None}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = not (self.manual or self._settings)
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        manual, names = bool(self.manual or self._settings), getattr(y, "columns", None)
        checks = {"y_numeric": True, "ensure_min_samples": 2, "multi_output": not manual}
        cells, u = validate_data(self, _stand_in(X), y, **checks)
        runs = (
            X if _has_categories(X) else pd.DataFrame(cells, columns=getattr(self, "feature_names_in_", None))
        )
        if manual:
            self.surrogate_ = fit(runs, u, inputs=self.inputs, center=True, **self._settings)
        else:
            self.surrogate_ = auto(runs, u if names is None else pd.DataFrame(u, columns=names), self.inputs)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Return the outputs, and with `return_std` the standard deviation of a new run about each."""
        check_is_fitted(self)
        cells = validate_data(self, _stand_in(X), reset=False)
        rows = np.asarray(X, dtype=object) if _has_categories(X) else cells
        predictions, found = self.surrogate_.predict(rows), fit_of(self.surrogate_)
        return (predictions, shaped(found.run_std(found.space.encode(rows)))) if return_std else predictions


def _has_categories(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) and any(dtype.kind not in "fiu" for dtype in X.dtypes)


def _stand_in(X: Any) -> Any:
    """scikit-learn checks only numbers. It gets the shape and the names of a frame that has other cells."""
    return pd.DataFrame(0.0, X.index, X.columns) if _has_categories(X) else X
