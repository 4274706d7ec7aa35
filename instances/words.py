"""Counts in messages."""


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def told(count: int, one: str, fate: str, many: str = "") -> tuple[str, ...]:
    """A note on what became of some things, if there are any."""
    return (f"{counted(count, one, many)} {fate}",) * (count > 0)
