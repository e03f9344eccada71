"""The time of an automatic fit with its statistics and intervals.

Each size runs in a new process on one thread, after a small fit has loaded the compiled code. Times are CPU
seconds.
"""

from benchmarks.measure import in_new_process, show

SIZES = ((200, 10), (2000, 10), (500, 50), (1000, 200), (20_000, 10))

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
    bars = model.intervals()
    bars.mean, bars.std, bars.quantile(0.95), bars.sobol_total, model.predict_interval(X[:100])
    seconds = time.process_time() - started
    return dict(fit=fitted - started, all=seconds, error=np.std(model.predict(X[M:]) - u[M:]) / u.std())

answer(40, 4)
result = answer({M}, {dim})
"""


def main():
    show([{"runs": M, "inputs": dim, **in_new_process(ANSWER.format(M=M, dim=dim))} for M, dim in SIZES])
