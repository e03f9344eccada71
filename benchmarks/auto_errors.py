"""The errors of `rd.auto` beside the first release's, and beside RobustGaSP's recorded ones.

Errors are root-mean-square over std(u) on unseen runs, as medians over the same splits.
"""

import pickle
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks import auto_cases as cases
from benchmarks.measure import in_new_process, show
from benchmarks.released import released

SPLITS = 5

ERRORS = """
import pickle, warnings, numpy as np, rotdash as rd
warnings.simplefilter("ignore")

def error(distributions, X, u, new, truth):
    return np.sqrt(np.mean((rd.auto(X, u, distributions).predict(new) - truth) ** 2)) / truth.std()

tasks = pickle.load(open({path!r}, "rb"))
result = dict(errors=[[error(distributions, *split) for split in splits] for distributions, splits in tasks])
"""


def compare(title, group, recorded=None):
    tasks = [
        (case.distributions if case.distributions_given else None, list(map(case.split, range(SPLITS))))
        for case in group
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "splits.pickle"
        path.write_bytes(pickle.dumps(tasks))
        now, then = (
            np.median(in_new_process(ERRORS.format(path=str(path)), **where)["errors"], axis=1)
            for where in ({}, released())
        )
    columns = {"case": [case.name for case in group], "M": [case.M for case in group], "error": now}
    ratios = {"over first": now / then} | ({"over RobustGaSP": now / recorded} if recorded else {})
    print(f"\n{title}")
    show(columns | {"first": then} | ratios)
    for name, values in ratios.items():
        print(
            f"The error {name}: {stats.gmean(values):.3g} in the geometric mean, {values.max():.3g} at most"
        )


def main(data=None):
    compare("Rough outputs", cases.rough())
    if data:
        compare("Tables recorded for RobustGaSP", cases.emulated(data), list(cases.ROBUST_GASP.values()))
        compare("Other outputs of such tables", cases.other_outputs(data))
        compare("Tables with known distributions", cases.tables(data))
    compare("Test problems and standard functions", cases.problems()[3:] + cases.functions() + cases.unseen())
