"""The last release, from the clone's history, to measure beside the present code."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import unpack_archive
from tempfile import TemporaryDirectory

RELEASE = "8b69dfa"
ROOT = Path(__file__).parents[2]


@contextmanager
def released() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        made = subprocess.run(
            ["git", "archive", "-o", archive, RELEASE], cwd=ROOT, capture_output=True, check=False
        )
        if made.returncode:
            raise ValueError(f"this suite needs a git clone that holds the release {RELEASE}")
        unpack_archive(archive, folder)
        yield Path(folder)


def run_python(root: Path, *arguments: str | Path, **variables: str) -> str:
    """The output of Python with the code under `root`."""
    env = {**os.environ, "PYTHONPATH": str(root), **variables}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=root, env=env, check=True, capture_output=True, text=True
    ).stdout
