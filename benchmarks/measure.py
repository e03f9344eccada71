"""What the benchmarks share."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import rotdash as rd
from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Matrix, Record, Vector


def timed(function: Callable[[], Any], repeats: int = 7) -> tuple[float, Any]:
    """Return the least time of several calls on one BLAS thread, and the result."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            started = time.perf_counter()
            result = function()
            times.append(time.perf_counter() - started)
    return min(times), result


def linear_system(name: str, M: int) -> tuple[Matrix, Vector]:
    """Return a test problem's unrotated Legendre Ψ, in row order as a caller would hold it, and u."""
    problem = rd.problem(name)
    X, u = problem.sample(M)
    basis = Basis.total_degree((FAMILIES["legendre"],) * problem.dim, problem.order)
    return np.ascontiguousarray(basis.matrix(X)), u


def in_new_process(code: str, **options: Any) -> Record:
    """Run code that sets the dictionary `result`, and return that with the process's peak memory in MB."""
    peak = "1e-3 * int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"{code}\nimport json; print(json.dumps(dict(result, peak_mb={peak})))"
    return dict(json.loads(subprocess.check_output([sys.executable, "-c", script], **options)))


def show(rows: list[Record]) -> None:
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format), flush=True)
