"""The automatic fit of a 0/1 output: the probability that it is 1."""

import numpy as np

from rotdash.core.lazy import Lazy
from rotdash.core.progress import report
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import FOLDS, Validation, splits
from rotdash.models.gaussian.classifier import learn_classifier, log_odds
from rotdash.models.gaussian.kernel_sum import KernelSum
from rotdash.models.link import Link
from rotdash.models.model import Model

_MOST_RUNS = 20_000
"""A fit to more would take minutes, and hardly move the boundary."""
_WORDS = (
    "The output is 0 or 1, so a Gaussian process classifier was fitted. A prediction is the probability of "
    "a 1, and the statistics are those of the outcome."
)


@single_threaded()
def classify(whole: Dataset) -> Fit:
    data = whole.single()
    # Sorting makes the rows' order irrelevant.
    order = np.random.default_rng(0).permutation(np.lexsort((data.u, *data.Z.T)))[:_MOST_RUNS]
    Z, y = data.Z[order], data.u[order]
    varying = np.flatnonzero(np.ptp(Z, axis=0) > 0) if np.ptp(Z, axis=0).any() else data.varying
    stds = Z[:, varying].std(axis=0)
    projection = np.eye(Z.shape[1])[varying] / np.where(stds, stds, 1.0)[:, None]
    shifts = projection @ Z.mean(axis=0)

    def fitted(rows: Indices) -> KernelSum:
        X = Z[rows] @ projection.T - shifts
        return log_odds(learn_classifier(X, y[rows]), X, y[rows], projection, shifts)

    _, first, slot = np.unique(data.groups[order], return_index=True, return_inverse=True)
    latent, link = np.full(len(data), np.nan), Link(transform="logit")
    for k, (train, held) in enumerate(splits(Z, groups=first[slot] if len(first) > 1 else np.arange(len(y)))):
        report(k / (FOLDS + 1), "Cross-validating the classifier")
        latent[order[held]] = fitted(train)(Z[held])
    model = Model.of(fitted(np.arange(len(y))), link=link)
    some = f" It learned from {_MOST_RUNS:,} of the rows, drawn at random." * (len(y) < len(data))
    return Fit.of(whole, model, Lazy.of(Validation.of(data, latent, link)), _WORDS + some)
