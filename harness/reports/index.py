"""The index of a folder of reports."""

from pathlib import Path
from typing import Any

from harness.judge.verdicts import worst
from harness.reports.markdown import plain, stored_reports, table
from harness.reports.ratios import has_gap, objective_ratios, roundings
from instances.write import write_atomically


def write_index(folder: Path) -> None:
    reports = stored_reports(folder)
    families = {name: raw for name, raw in reports.items() if raw["kind"] == "family"}
    others = {name: raw for name, raw in reports.items() if name not in families}
    sections = ["# Reports"]
    if families:
        rows = [row for raw in families.values() for row in raw["rows"]]
        total = ["**all**", worst(raw["verdict"] for raw in families.values()), "", *_figures(rows)]
        header = ["family", "verdict", "method, ε", "instances", "LP\\* < OPT", "fractional points"]
        header += ["worst obj / OPT", "worst rounded / obj"]
        sections.append(table(header, [*(_family(*item) for item in families.items()), total]))
    if others:
        lines = [(_link(name), raw["verdict"], raw["headline"]) for name, raw in others.items()]
        sections.append(table(["report", "verdict", "result"], lines))
    write_atomically(folder / "index.md", "\n\n".join(sections) + "\n")


def _link(name: str) -> str:
    return f"[{plain(name)}]({name}.md)"


def _family(name: str, raw: dict[str, Any]) -> list[object]:
    setting = f"{raw['settings']['method']}, {raw['settings']['epsilon']}"
    return [_link(name), raw["verdict"], setting, *_figures(raw["rows"])]


def _figures(rows: list[dict[str, Any]]) -> list[object]:
    rounded = roundings(rows)
    return [
        len(rows),
        sum(map(has_gap, rows)),
        sum(each["fractional_share"] > 0 for each in rounded),
        max(objective_ratios(rows)),
        max(each["ratio"] for each in rounded),
    ]
