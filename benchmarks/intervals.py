"""How often the intervals hold the truth, and how wide they are.

With the data's folder it also draws docs/coverage.png again.
"""

import warnings
from pathlib import Path

import holoviews as hv
import numpy as np
import pandas as pd
from scipy import stats

import rotdash as rd
from benchmarks import auto_cases
from benchmarks.interval_cases import FUNCTIONS, LEVELS, SET_ASIDE, function_and_distributions, runs, truth
from benchmarks.measure import show
from rotdash.reproduction.pictures import save_row

ROBUST_GASP = [(0.91, 0.164), (0.91, 1.43), (0.81, 0.501), (0.92, 0.747), (1.0, 0.0676)]
"""Its recorded coverage and score on `auto_cases.emulated`: see docs/accuracy.md."""
PROMISED = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
SEEDS = 6


def new_runs(case):
    """Return medians over five splits: the coverage at each level, and the score of the 95% interval."""
    found = []
    for seed in range(5):
        X, u, new, actual = case.split(seed)
        model, row = rd.auto(X, u, case.distributions if case.distributions_given else None), {}
        for level in PROMISED:
            low, high = model.predict_interval(new, level)
            row[level] = np.mean((low <= actual) & (actual <= high))
        low, high = model.predict_interval(new)
        miss = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
        found.append(row | {"score": np.mean(high - low + 40 * miss) / np.concatenate([u, actual]).std()})
    return pd.DataFrame(found).median()


def statistics(name, seed, given):
    """Yield, for each statistic and level, whether the interval holds and its half-width over the error."""
    model, true = (
        rd.auto(*runs(name, seed), function_and_distributions(name)[1] if given else None),
        truth(name),
    )
    top, sobol = true["total"][0].argmax(), model.sobol()
    for level in PROMISED:
        bars = model.intervals(level)
        for key, value, (low, high), (right, doubt) in (
            ("mean", model.mean(), bars.mean, true["mean"]),
            ("std", model.std(), bars.std, true["std"]),
            ("largest total", sobol.total[top], bars.sobol_total[top], np.array(true["total"])[:, top]),
            ("its first", sobol.first[top], bars.sobol_first[top], np.array(true["first"])[:, top]),
            *(
                (f"{q:.0%} quantile", model.quantile(q), bars.quantile(q), known)
                for q, known in zip(LEVELS, np.transpose(true["quantiles"]), strict=True)
            ),
        ):
            # Where the surrogate is exact, the reference is the less accurate of the two.
            if doubt < (high - low) / 4:
                ratio = (high - low) / 2 / max(abs(value - right), 1e-300)
                yield {"statistic": key, "level": level, "holds": low <= right <= high, "ratio": ratio}


def plot(title, curves):
    lines = [
        hv.Curve((PROMISED, list(seen)), "Promised", "Observed", label=label).opts(line_dash=dash)
        for label, (seen, dash) in curves.items()
    ]
    diagonal = hv.Curve([(0.4, 0.4), (1, 1)], "Promised", "Observed").opts(color="grey", line_width=1)
    options = {"legend_position": "bottom_right", "fontsize": {"legend": 8}, "legend_opts": {"spacing": -4}}
    return hv.Overlay([diagonal, *lines]).opts(title=title, xlim=(0.45, 1.01), ylim=(0.35, 1.01), **options)


def draw(tables, found):
    hv.extension("bokeh")
    # The same cases at every level: those whose reference is accurate enough for the narrowest.
    whole = found.groupby(["statistic", "distributions", "name", "seed"])["level"].transform("size") == len(
        PROMISED
    )
    seen = found[whole].groupby(["statistic", "distributions", "level"]).holds.mean()
    of_runs = {name.split()[0]: (ours[list(PROMISED)], "solid") for name, ours in tables.items()}
    of_statistics = {
        f"{key}, distributions {distributions}": (seen[key, distributions], dash)
        for key in ("mean", "std", "largest total")
        for distributions, dash in (("given", "solid"), ("inferred", "dashed"))
    }
    plots = [plot("New runs", of_runs), plot("Statistics of standard functions", of_statistics)]
    print("Saved", save_row(plots, Path(__file__).parent.parent / "docs" / "coverage"))


def main(data):
    warnings.simplefilter("ignore", UserWarning)
    found = pd.DataFrame(
        row | {"distributions": "given" if given else "inferred", "name": name, "seed": seed}
        for name in FUNCTIONS | SET_ASIDE
        for seed in range(SEEDS)
        for given in (True, False)
        for row in statistics(name, seed, given)
    )
    found["set aside"] = found.name.isin(SET_ASIDE)
    at_95 = found[found.level == 0.95].groupby(["set aside", "distributions", "statistic"], sort=False)
    show(at_95.agg(cases=("holds", "size"), holds=("holds", "mean"), ratio=("ratio", "median")).reset_index())
    if data is None:
        return

    tables = {case.name: new_runs(case) for case in auto_cases.emulated(data)}
    rows = [
        {"table": name, "holds": ours[0.95], "score": ours["score"], "its holds": holds, "its score": score}
        | {"ratio": ours["score"] / score}
        for (name, ours), (holds, score) in zip(tables.items(), ROBUST_GASP, strict=True)
    ]
    show(rows)
    print(f"Geometric mean of the ratios to RobustGaSP: {stats.gmean([row['ratio'] for row in rows]):.3f}")
    others = [*auto_cases.other_outputs(data), *auto_cases.tables(data)]
    show([{"table": case.name, "holds": new_runs(case)[0.95]} for case in others])

    draw(tables, found)
