import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
LOCK = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]


def test_run_needs_only_python_and_passes_on_arguments_and_the_exit_code(tmp_path):
    folder = tmp_path / "a clone"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / ".venv"], check=True)
    shutil.copy(ROOT / "run", folder)
    for name in ("requirements.lock", ".venv/installed.lock"):
        (folder / name).write_text("")

    def run(*command):
        options = {"env": os.environ | {"PATH": ""}, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, folder / "run", *command], **options)

    result = run("python", "-c", "import sys; print(sys.prefix, sys.argv[1]); sys.exit(3)", "a *")
    assert (result.returncode, result.stdout) == (3, f"{(folder / '.venv').resolve()} a *\n")
    assert run("nothing").returncode == 127


def test_the_lock_keeps_to_the_last_numba_with_wheels_for_intel_macs():
    mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    [numba] = [
        item for item in LOCK if item.name == "numba" and (not item.marker or item.marker.evaluate(mac))
    ]
    assert str(numba.specifier).startswith("==0.62.")


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [
        *project["dependencies"],
        *(line for extra in project["optional-dependencies"].values() for line in extra),
    ]
    declared = {canonicalize_name(Requirement(line).name) for line in lines}
    sources = "\n".join(path.read_text("utf-8") for path in (ROOT / "rotdash").rglob("*.py"))
    imported = set(
        re.findall(r"^ *(?:import (\w+)[\w., ]*$|from (\w+)[\w.]* import )", sources, re.MULTILINE)
    )
    providers = metadata.packages_distributions()
    for module in {"".join(pair) for pair in imported} - sys.stdlib_module_names - {"rotdash"}:
        assert declared & set(map(canonicalize_name, providers[module])), module
