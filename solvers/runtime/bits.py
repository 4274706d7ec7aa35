"""Bit counting as single machine instructions, for kernels only."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic


def _count_bits(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return (types.int64(word), generate) if word.bitwidth == 64 else None


count_bits = cast(Callable[[int], int], intrinsic(_count_bits))


def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return (types.int64(word), generate) if word.bitwidth == 64 else None


lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
