"""Run the benchmarks: `python -m benchmarks [NAME ...]`. Close other programs first."""

import argparse
import importlib
import inspect
import platform
from pathlib import Path

from threadpoolctl import threadpool_info

from rotdash.core.workers import cores

NAMES = sorted(
    path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "\ndef main(" in path.read_text("utf-8")
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
parser.add_argument("--data", metavar="FOLDER", help="the folder of the real tables")
arguments = parser.parse_args()
names = arguments.names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"unknown benchmark {min(unknown)!r}: choose from {', '.join(NAMES)}")

blas = threadpool_info()[0]
print(platform.machine(), f"{cores()} cores, Python", platform.python_version(), end=", ")
print(blas["internal_api"], blas.get("architecture"))
for name in names:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {(module.__doc__ or '').splitlines()[0]}\n", flush=True)
    module.main(*[arguments.data] if inspect.signature(module.main).parameters else [])
