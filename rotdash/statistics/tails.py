"""The tails that inferred distributions may have, beyond what a few runs show."""

import numpy as np
from scipy import special, stats

from rotdash.core.types import Vector
from rotdash.fitted.fit import Fit
from rotdash.fitted.under import under
from rotdash.inputs.marginal import Input

_LOG_NORMAL = 0.01
"""The level of the Shapiro–Wilk test that an input's logarithm may be normal. It is a convention."""
_SKEWED = 0.25
"""Below this standard deviation of its logarithm, a log-normal input has no tail to speak of."""


def with_longer_tails(fit: Fit) -> tuple[Fit, tuple[str, ...]] | None:
    """Return the fit with each skewed input log-normal, and as wide as its runs allow; and their names."""
    space, summed = fit.space, {i for tie in fit.space.sums for i in tie.members}
    columns = (
        (item, np.unique(fit.data.X[:5000, i])) for i, item in enumerate(space.inputs) if i not in summed
    )
    logs = {item.name: np.log(x) for item, x in columns if item.evidence and _may_be_log_normal(item, x)}
    if not logs:
        return None
    # Together, the standard deviations lie at the upper end of a 95% interval.
    wider = {name: 1 + special.ndtri(0.975) / np.sqrt(2 * len(y) * len(logs)) for name, y in logs.items()}
    rivals = {
        name: stats.lognorm(wider[name] * y.std(ddof=1), scale=np.exp(y.mean())) for name, y in logs.items()
    }
    return under(fit, rivals)[0], tuple(logs)


def _may_be_log_normal(item: Input, x: Vector) -> bool:
    if (
        item.discrete
        or (item.quadrature is None and item.family.name == "legendre")
        or len(x) < 8
        or x[0] <= 0
    ):
        return False
    return bool(
        np.log(x).std() > _SKEWED
        and np.median(x) < x.mean()
        and stats.shapiro(np.log(x)).pvalue > _LOG_NORMAL
    )
