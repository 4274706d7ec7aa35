"""The report on one family."""

from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from harness.judge.expectation import RATIOS
from harness.judge.rounding import RISK
from harness.judge.verdicts import TOLERANCE, Verdict, worst
from harness.reports.figures import BLUE, GREEN, GREY, ORANGE, figure, mark_limit
from harness.reports.markdown import plain, save_report, table
from harness.reports.ratios import Row, has_gap, objective_ratios, ratio, roundings

POINT_KINDS = ("solver", "LP optimum", "random")


def write_family_report(
    folder: Path, name: str, about: str, settings: dict[str, Any], command: str, rows: list[Row]
) -> Path:
    verdicts, epsilon = Counter(row["verdict"] for row in rows), settings["epsilon"]
    verdict, limit = worst(verdicts), RATIOS[settings["rounding"]]
    headline = ", ".join(f"{verdicts[each]:,} {each}" for each in Verdict if verdicts[each])
    fractional = sum(each["fractional_share"] > 0 for each in roundings(rows))
    _plot(folder / f"{name}.png", rows, epsilon, limit)
    sections = [
        f"# {plain(name)}: {verdict}",
        f"**Instances: {headline}**, in {sum(row['checks'] for row in rows):,} checks of the method "
        f"`{settings['method']}` at ε = {epsilon}. The graphs: {about}.",
        *_open_checks(rows),
        "## Ratios",
        _ratio_table(rows, epsilon, limit),
        f"LP\\* < OPT on {sum(map(has_gap, rows)):,} instances. Of the {len(roundings(rows)):,} "
        f"rounded points, {fractional:,} are fractional; the others round to themselves. "
        "Where OPT or LP\\* is known only within bounds, a ratio takes the worse end.",
        f"![Ratios of each instance]({name}.png)",
        "## Worst instances",
        _worst_instances(rows),
        "## Parameters",
        table(["setting", "value"], [(key, plain(value)) for key, value in settings.items()]),
        f"obj is the mean over the solver's seeds, and rounded is an expectation. Comparisons allow "
        f"{TOLERANCE:g}. Each confidence interval misses with probability at most {RISK:g}.",
    ]
    raw = {"kind": "family", "verdict": verdict, "headline": headline, "command": command}
    return save_report(folder, name, {**raw, "settings": settings, "rows": rows}, sections)


def _open_checks(rows: list[Row]) -> list[str]:
    entries = [
        (check["verdict"], plain(check["name"]), plain(check["detail"]), plain(row["replay"]))
        for verdict in (Verdict.FAILED, Verdict.UNDECIDED)
        for row in rows
        for check in row["open_checks"]
        if check["verdict"] == verdict
    ]
    if not entries:
        return []
    heading = f"## Checks that did not pass ({min(20, len(entries))} of {len(entries)})"
    return [heading, table(["verdict", "check", "detail", "replay"], entries[:20])]


def _ratio_table(rows: list[Row], epsilon: float, limit: float) -> str:
    solver = roundings(rows, "solver")
    series: list[tuple[str, list[float], str]] = [
        ("obj / OPT", objective_ratios(rows), f"≤ {1 + epsilon:g}"),
        ("obj / LP\\*", [ratio(r["objective"], r["lp_optimum"][0]) for r in rows], "≥ 1"),
        *(
            (f"rounded / obj, {kind}", [r["ratio"] for r in roundings(rows, kind)], f"≤ {limit}")
            for kind in POINT_KINDS
        ),
        (
            "rounded / OPT",
            [ratio(each["rounded"], each["optimum"][0]) for each in solver],
            f"≤ {limit * (1 + epsilon):.4g}",
        ),
        ("OPT / LP\\*", [ratio(r["optimum"][1], r["lp_optimum"][0]) for r in rows], f"≤ {limit}"),
        ("returned cost / OPT", [ratio(r["cost"], r["optimum"][0]) for r in rows], "≥ 1"),
    ]
    return table(
        ["ratio", "mean", "worst", "bound"],
        [(name, fmean(v), max(v), bound) for name, v, bound in series if v],
    )


def _worst_instances(rows: list[Row]) -> str:
    def span(low: float, high: float) -> str:
        return f"{high:.6g}" if high - low <= TOLERANCE else f"{low:.6g} to {high:.6g}"

    def ratios(row: Row) -> tuple[float, float]:
        return objective_ratios([row])[0], max(each["ratio"] for each in roundings([row]))

    by_objective = sorted(rows, key=ratios, reverse=True)[:3]
    by_rounding = sorted(rows, key=lambda row: ratios(row)[1], reverse=True)[:3]
    return table(
        ["instance", "n", "m", "LP\\*", "OPT", "obj", "obj / OPT", "worst rounded / obj"],
        [
            (
                *(plain(row["instance"]), row["n"], row["m"]),
                *(span(*row["lp_optimum"]), span(*row["optimum"]), row["objective"]),
                *ratios(row),
            )
            for row in by_objective + [row for row in by_rounding if row not in by_objective]
        ],
    )


def _plot(path: Path, rows: list[Row], epsilon: float, limit: float) -> None:
    def levels(row: Row) -> tuple[float, ...]:
        values = (row["objective"], row["lp_optimum"][0], row["cost"])
        return tuple(ratio(value, row["optimum"][0]) for value in values)

    objective, lp_optimum, cost = zip(*sorted(map(levels, rows)), strict=True)
    size = 5 if len(rows) <= 100 else 2
    with figure(path, 2) as (left, right):
        left.plot(lp_optimum, "v", color=GREY, markersize=size, label="LP*")
        left.plot(cost, "x", color=ORANGE, markersize=size, label="returned cost")
        left.plot(objective, "o", color=BLUE, markersize=size - 1, label="obj")
        mark_limit(left, 1 + epsilon, "1 + ε, the limit on obj")
        left.set(title="The LP solver", xlabel="instances, by obj / OPT", ylabel="value / OPT")
        for kind, colour in reversed(list(zip(POINT_KINDS, (BLUE, GREEN, ORANGE), strict=True))):
            points = roundings(rows, kind)
            shares, ratios = ([p[key] for p in points] for key in ("fractional_share", "ratio"))
            right.plot(shares, ratios, "o", color=colour, markersize=size, alpha=0.7, label=kind)
        mark_limit(right, limit, str(limit))
        right.set(title="The rounding", xlabel="share of obj on fractional pairs")
        right.set(ylabel="expected cost / obj")
