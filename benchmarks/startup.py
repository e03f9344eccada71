"""Importing and compiling, which the other benchmarks leave out."""

import os
import tempfile

from benchmarks.measure import in_new_process, show

CODE = """
import time
started = time.perf_counter()
import rotdash as rd
imported = time.perf_counter()
rd.fit(*rd.problem("ridge").sample(120), **rd.preset("ridge"))
result = {"import s": imported - started, "first fit s": time.perf_counter() - imported}
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        show([{"cache": state, **in_new_process(CODE, env=environment)} for state in ("empty", "filled")])
