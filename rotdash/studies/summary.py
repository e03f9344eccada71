"""Reduce a study's rows over its trials."""

from collections.abc import Sequence

import pandas as pd

from rotdash.studies.plan import CASE


def spread(rows: pd.DataFrame, by: Sequence[str], column: str = "relative_error") -> pd.DataFrame:
    """Return the median, mean and quartiles of a column, with the number of trials and of failures."""
    groups = rows.groupby(list(by), dropna=False, sort=False)
    values = groups[column]
    return pd.DataFrame(
        {
            "median": values.median(),
            "mean": values.mean(),
            "lower": values.quantile(0.25),
            "upper": values.quantile(0.75),
            "trials": groups.size(),
            "failed": groups["failure"].count(),
        }
    ).reset_index()


def summarize(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the final error of each setting, showing only the columns that tell the settings apart."""
    by = ["problem", "basis", "regularizer", "M"]
    for name in CASE:
        if name not in by and frame.groupby(by, dropna=False)[name].nunique(dropna=False).max() > 1:
            by.append(name)
    return spread(frame[frame["final"]], by)


def coherence_table(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the mean coherence, with a column for each rotation."""
    rows = frame.dropna(subset="coherence").astype({"rotation": int})
    index = ["problem", "basis", "regularizer", "M"]
    return rows.pivot_table("coherence", index=index, columns="rotation", sort=False)
