import os
import shutil
import subprocess
import sys
from pathlib import Path

import rotdash

PACKAGE = Path(rotdash.__file__).parent


def test_works_with_nowhere_to_write(tmp_path):
    # A file in each folder's place stops root too, whom permissions do not.
    shutil.copytree(PACKAGE, tmp_path / "rotdash", ignore=shutil.ignore_patterns("__pycache__"))
    for marker in tmp_path.rglob("__init__.py"):
        (marker.parent / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(home))
    code = "import rotdash; print(rotdash.prox('l1', [3.0], 1.0), rotdash.__file__)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output.startswith(f"[2.] {tmp_path}")


def test_all_compiled_code_uses_the_decorator():
    users = [path.name for path in PACKAGE.rglob("*.py") if "cache=True" in path.read_text("utf-8")]
    assert users == ["compiled.py"]
