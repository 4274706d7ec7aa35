"""When to stop."""

import math
import time
from numbers import Real


class Deadline:
    """A moment on the monotonic clock. With `seconds` of None, only `expire` brings it about."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise ValueError(
                f"the time limit must be a positive number of seconds, not {seconds!r}"
            )
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self._outer: Deadline | None = None
        self._spared = 0.0

    @property
    def left(self) -> float:
        own = max(0.0, self._end - time.monotonic())
        return min(own, max(0.0, self._outer.left - self._spared)) if self._outer else own

    @property
    def passed(self) -> bool:
        return self.left == 0

    @property
    def is_set(self) -> bool:
        return self.left < math.inf

    def expire(self) -> None:
        self._end = -math.inf

    def within(self, seconds: float | None) -> "Deadline":
        """A deadline this long from now, which also ends with this one."""
        inner = Deadline(seconds)
        inner._outer = self
        return inner

    def sparing(self, seconds: float) -> "Deadline":
        """A deadline this long before this one, for work that takes as long to wind up."""
        inner = self.within(None)
        inner._spared = seconds
        return inner

    def share(self, fraction: float) -> "Deadline":
        return self.within(max(fraction * self.left, 1e-9))
