"""What further runs should gain, before their results are known."""

import numpy as np

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix
from rotdash.fitted.fit import Fit
from rotdash.inputs.conditions import gated

_LOG2_PROBES = 10


@single_threaded()
def remaining_error(fit: Fit, X: Matrix) -> float:
    """Return the share of a single output's RMSE that should remain after runs at X.

    It is the posterior's standard deviation after them over that before, each as a root mean square under the
    inputs' distributions. No run removes the noise that replicates show.
    """
    space, posterior = fit.space, fit.blocks[0].posterior
    probes = gated(space.sample(sobol_points(len(space.inputs), _LOG2_PROBES)), space.gates)
    before, after = (
        np.hypot.reduce(each.run_std(probes)[:, 0])
        for each in (posterior, posterior.condition(space.standardize(X)))
    )
    return min(float(after / before), 1.0) if 0 < before < np.inf else 1.0
