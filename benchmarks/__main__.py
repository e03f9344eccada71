"""Run the benchmarks: `python -m benchmarks [NAME ...]`. Close other programs first."""

import argparse
import importlib
import platform

from threadpoolctl import threadpool_info

from rotdash.studies.executors import cores

NAMES = ("startup", "solve", "lasso", "hd", "scaling", "page", "workers", "classroom", "presets", "auto")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
parser.add_argument("--data", metavar="FOLDER", help="the folder of the real tables, for `auto`")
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
    module.main(*[arguments.data] if name == "auto" else [])
