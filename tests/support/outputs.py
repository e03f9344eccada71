"""A quick surrogate of many unlike outputs, whose long names differ only in their middles."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

import rotdash as rd


@cache
def many_outputs(count: int) -> rd.Surrogates:
    """Output k is ±k·a + b, with a and b swapped in every third."""
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(24, 2)), columns=["a", "b"])
    columns = {}
    for k in np.random.default_rng(0).permutation(count) + 2:
        strong, weak = (X.a, X.b) if k % 3 else (X.b, X.a)
        columns[f"Daily <b>traffic</b> on road {k} of the whole region"] = (-1) ** k * k * strong + weak
    return rd.auto(X, pd.DataFrame(columns), inputs=[stats.uniform()] * 2)
