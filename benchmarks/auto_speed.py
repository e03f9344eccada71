"""The time of an automatic fit with its statistics and intervals, beside the first release's.

That had no intervals. Each runs in a new process on one thread, after a small fit has loaded the compiled
code. Times are CPU seconds.
"""

from scipy import stats

from benchmarks.measure import in_new_process, show
from benchmarks.released import released

TYPICAL = ((200, 10), (2000, 10), (500, 50))
LARGE = ((1000, 200), (20_000, 10))

ANSWER = """
import time, warnings, numpy as np, threadpoolctl, rotdash as rd
warnings.simplefilter("ignore")
threadpoolctl.threadpool_limits(1)

def answer(M, dim):
    X = np.random.default_rng(0).random((M + 2000, dim))
    u = np.sin(2 * X @ (1 / np.arange(1, dim + 1))) + X[:, 0] * np.exp(X[:, 1])
    u += 1 / (1 + X[:, 2] + X[:, 3] ** 2)
    u[:M] += 0.01 * u.std() * np.random.default_rng(1).standard_normal(M)
    started = time.process_time()
    model = rd.auto(X[:M], u[:M])
    fitted = time.process_time()
    model.mean(), model.std(), model.quantile([0.05, 0.95]), model.sobol(), model.directions()
    if hasattr(model, "intervals"):
        bars = model.intervals()
        bars.mean, bars.std, bars.quantile(0.95), bars.sobol_total, model.predict_interval(X[:100])
    seconds = time.process_time() - started
    return dict(fit=fitted - started, all=seconds, error=np.std(model.predict(X[M:]) - u[M:]) / u.std())

answer(40, 4)
result = answer({M}, {dim})
"""


def measure(M, dim):
    now, then = (in_new_process(ANSWER.format(M=M, dim=dim), **where) for where in ({}, released()))
    row = {"runs": M, "inputs": dim, "ratio": now["all"] / then["all"]}
    return row | now | {f"first {key}": value for key, value in then.items()}


def main():
    rows = [measure(*size) for size in TYPICAL + LARGE]
    show(rows)
    print(f"Geometric mean of the first three ratios: {stats.gmean([row['ratio'] for row in rows[:3]]):.2f}")
