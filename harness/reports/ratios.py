"""The ratios of a raw row. Where only bounds are known, the denominator is the lower bound."""

from typing import Any

Row = dict[str, Any]


def ratio(value: float, base: float) -> float:
    if base > 1e-9:
        return value / base
    return 1.0 if value <= 1e-9 else float("inf")


def over_optimum(rows: list[Row], key: str) -> list[float]:
    """Rows without that value, as after a broken plug-in, are passed over."""
    return [ratio(row[key], row["optimum"][0]) for row in rows if row.get(key) is not None]


def roundings(rows: list[Row], point: str | None = None) -> list[Row]:
    """Each rounded point of the given kind, with its instance's optimum."""
    return [
        {**each, "optimum": row["optimum"], "ratio": ratio(each["rounded"], each["objective"])}
        for row in rows
        for each in row["roundings"]
        if point in (None, each["point"])
    ]


def has_gap(row: Row) -> bool:
    """LP* < OPT, for certain."""
    return bool(row["lp_optimum"][1] < row["optimum"][0] - 1e-6)
