"""The first release, unpacked from git, to measure against in the same run."""

import io
import os
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

COMMIT = "993b25d"


@cache
def released() -> dict[str, Any]:
    """Return the `cwd` and `env` with which a new process imports the first release."""
    # Kept between runs, so that its compiled code is too.
    folder = Path(tempfile.gettempdir()) / f"rotdash-{COMMIT}"
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", COMMIT], cwd=Path(__file__).parent.parent)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}
