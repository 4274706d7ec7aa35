"""Markdown formatting for the harness's reports, and the writing and reading of their files.

A report is two files: NAME.md for readers, and NAME.json with the raw results.
"""

import json
import os
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from clusterlp import __version__
from instances.messages import printable
from instances.write.files import write_atomically, write_json

FORMAT_VERSION = 1
_PACKAGES = (
    "numpy",
    "numba",
    "highspy",
    "networkx",
    "igraph",
    "networkit",
    "leidenalg",
    "bioimage-cpp",
    "chszlablib",
    "dask",
)


def plain(text: object) -> str:
    """Return the text on one line, escaped so that Markdown shows it as it is."""
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", " ".join(str(text).splitlines()))


def cell(value: object) -> str:
    """Format a value for a table. Text is not escaped."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _rounded(value)
    return f"{value:,}" if isinstance(value, int) else str(value)


def _rounded(value: float) -> str:
    """Format a number with three significant digits, but whole from 100 up.

    Near 1, where ratios lie, it gets up to four decimals, which show its distance from 1.
    """
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{round(value, 4):g}" if abs(value - 1) < 0.1 else f"{value:.3g}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table, with each value formatted by `cell`."""
    lines = [header, ["---"] * len(header), *([cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def environment() -> dict[str, str]:
    """Return a description of the machine, and the versions of the installed packages that matter."""
    found = {"machine": f"{platform.machine()}, {os.cpu_count()} cores"}
    found |= {"Python": platform.python_version(), "clusterlp": __version__}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def save_report(folder: Path, name: str, raw: dict[str, Any], sections: Iterable[str]) -> Path:
    """Write NAME.json from `raw` and NAME.md from `sections`, and return the path of the latter.

    `raw` must hold a `kind`, a `verdict`, a `headline` and the `command` that repeats the run. The
    environment is added to both files.
    """
    raw = {"format_version": FORMAT_VERSION, **raw, "environment": environment()}
    write_json(folder / f"{name}.json", raw)
    versions = ", ".join(f"{key} {value}" for key, value in raw["environment"].items())
    command = printable(raw["command"], 5000)
    closing = f"## Reproduce\n\n    {command}\n\nOn {versions}. Raw rows: [JSON]({name}.json)."
    path = folder / f"{name}.md"
    write_atomically(path, "\n\n".join([*sections, closing]) + "\n")
    return path


def stored_reports(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the raw results of the reports in a folder, by name. Other JSON files are skipped."""
    reports = {}
    for path in sorted(folder.glob("*.json")):
        with suppress(ValueError, OSError):
            raw = json.loads(path.read_bytes())
            if isinstance(raw, dict) and {"format_version", "kind", "headline"} <= raw.keys():
                reports[path.stem] = raw
    return reports
