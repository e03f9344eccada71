"""A study's speed on two workers, and its memory as the trials grow."""

from functools import partial

import rotdash as rd
from benchmarks.measure import in_new_process, show, timed
from rotdash.sparse.penalties import PUBLISHED


def main() -> None:
    rows = []
    for name in ("ridge", "kdv"):
        study = partial(rd.study, name, regularizer=list(PUBLISHED), trials=8, progress=False)
        one, two = (timed(partial(study, workers=workers), 3)[0] for workers in (1, 2))
        rows.append({"problem": name, "1 worker s": one, "2 workers s": two, "faster": one / two})
    show(rows)
    code = "import rotdash as rd; result = dict(rows=len(rd.study(trials={}, progress=False)))"
    show([{"trials": trials, **in_new_process(code.format(trials))} for trials in (30, 300)])
