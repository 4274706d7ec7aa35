"""Single machine instructions, for kernels only: counting bits, and fetching memory ahead."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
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


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read data soon
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


prefetch = cast(Callable[[Any, int], None], intrinsic(_prefetch))  # Any index is harmless.
