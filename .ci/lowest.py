"""Install the built wheel alone, at the lowest declared versions, and use it as a new user would.

The development environment has pandas and the newest of everything, which can hide a fault.
"""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def run(*command: str | Path, cwd: Path) -> None:
    """Run a command that must succeed, and must not find the checkout."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=env, check=True)


def built_wheel(folder: Path) -> Path:
    """Build the wheel from a copy, so that no earlier build lends it a file."""
    source = folder / "source"
    for pattern in PROJECT["tool"]["setuptools"]["packages"]["find"]["include"]:
        name = pattern.rstrip("*")
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source, cwd=folder)
    return next(folder.glob("*.whl"))


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        venv.create(folder / "env", with_pip=True)
        python = folder / "env/bin/python"
        lowest = [each.replace(">=", "==") for each in PROJECT["project"]["dependencies"]]
        install = "-m", "pip", "install", "--quiet", "--no-compile"
        run(python, *install, built_wheel(folder), *lowest, cwd=folder)
        run(python, ROOT / ".ci/first_use.py", ROOT / "README.md", cwd=folder)
