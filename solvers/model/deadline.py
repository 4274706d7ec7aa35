"""When to stop."""

import math
import time
from numbers import Real


class Deadline:
    """A moment on the monotonic clock. `None` seconds never come."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise ValueError(
                f"the time limit must be a positive number of seconds, not {seconds!r}"
            )
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.left == 0
