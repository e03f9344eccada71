"""Time and memory of a fit as the samples grow past the number of terms."""

import tracemalloc
from functools import partial

import rotdash as rd
from benchmarks.measure import show, timed


def main() -> None:
    rows = []
    for name, N in (("ridge", 455), ("kdv", 1001)):
        figures = []
        for M in (N + 1, 10 * N):
            fit = partial(rd.fit, *rd.problem(name).sample(M), **rd.preset(name))
            seconds = timed(fit, 3)[0]
            tracemalloc.start()
            fit()
            figures.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
            tracemalloc.stop()
        (time, memory), (more_time, more_memory) = figures
        rows.append(
            {
                "problem": name,
                "s at N": time,
                "time at 10N": more_time / time,
                "MB at N": memory,
                "memory at 10N": more_memory / memory,
            }
        )
    show(rows)
