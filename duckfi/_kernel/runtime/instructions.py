"""Machine operations that Numba has no name for. LLVM turns each into the best that the processor offers.

A processor guesses when a loop will end, and on short rows its wrong guesses cost more than the work. So some of
these handle `LANES` codes at once (SIMD), whatever the row's length, with no loop. They may read or write past the
row, and check no bounds, so their arrays must have `LANES` spare entries at the end.
"""

from collections.abc import Callable, Iterable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from duckfi._kernel.runtime.compiling import Compiled

# Most baskets and itemsets have fewer items than this, and so many codes fill one line of the cache.
LANES = 16
# A loop that picks a few of many things can flag them in a word, without its sign. If it listed them instead, some
# processors would hold each load back until they knew where the last pick went.
FLAGS_IN_A_WORD = 63

_CODE, _WORD, _TWO_WORDS = ir.IntType(32), ir.IntType(64), ir.IntType(128)
_VECTOR = ir.VectorType(_CODE, LANES)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, pointee: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def address_of_lanes(context: Any, builder: Any, array_type: Any, codes: Any, start: Any) -> Any:
    return _address(context, builder, array_type, codes, start, _VECTOR)


def lanes_of(numbers: Iterable[int]) -> Any:
    return ir.Constant(_VECTOR, list(numbers))


def in_every_lane(builder: Any, code: Any) -> Any:
    zeros = lanes_of([0] * LANES)
    return builder.shuffle_vector(builder.insert_element(zeros, code, _CODE(0)), zeros, zeros)


def _popcount(_typing: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, values: builder.ctpop(values[0])


def _lowest_bit(_typing: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, values: builder.cttz(values[0], ir.IntType(1)(0))


def _byte_swapped(_typing: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, values: builder.bswap(values[0])


def _copy_lanes(_typing: Any, source: Any, start: Any, target: Any, target_start: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        lanes = builder.load(address_of_lanes(context, builder, source, values[0], values[1]), align=1)
        builder.store(lanes, address_of_lanes(context, builder, target, values[2], values[3]), align=1)
        return context.get_dummy_value()

    return numba.void(source, numba.int64, target, numba.int64), generate


def _lanes_below(_typing: Any, codes: Any, start: Any, bar: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        lanes = builder.load(address_of_lanes(context, builder, codes, values[0], values[1]), align=1)
        bars = in_every_lane(builder, values[2])
        below = builder.bitcast(builder.icmp_signed("<", lanes, bars), ir.IntType(LANES))
        return builder.zext(below, _WORD)

    return numba.int64(codes, numba.int64, numba.int32), generate


def _word_at(_typing: Any, data: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, data, values[0], values[1], _WORD), align=1)

    return numba.int64(data, numba.int64), generate


def _add_product(_typing: Any, words: Any, start: Any, factor: Any, other_factor: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = _address(context, builder, words, values[0], values[1], _TWO_WORDS)
        product = builder.mul(builder.sext(values[2], _TWO_WORDS), builder.sext(values[3], _TWO_WORDS))
        builder.store(builder.add(builder.load(address, align=8), product), address, align=8)
        return context.get_dummy_value()

    return numba.void(words, numba.int64, numba.int64, numba.int64), generate


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1], ir.IntType(8))
        function_type = ir.FunctionType(ir.VoidType(), [address.type, _CODE, _CODE, _CODE])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=function_type)
        for_reading, into_every_level, as_data = _CODE(0), _CODE(3), _CODE(1)
        builder.call(function, [address, for_reading, into_every_level, as_data])
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate


# popcount(word): how many bits are set.
popcount: Compiled = intrinsic(_popcount)
# lowest_bit(word): the place of the lowest bit that is set.
lowest_bit: Compiled = intrinsic(_lowest_bit)
# byte_swapped(word): its bytes in reverse order.
byte_swapped: Compiled = intrinsic(_byte_swapped)
# copy_lanes(source, start, target, target_start): copy LANES codes.
copy_lanes: Compiled = intrinsic(_copy_lanes)
# lanes_below(codes, start, bar): a bit for each of LANES codes, which is set if the code is less than the bar.
lanes_below: Compiled = intrinsic(_lanes_below)
# word_at(data, start): eight bytes as one integer.
word_at: Compiled = intrinsic(_word_at)
# add_product(words, start, factor, other_factor): add a product to the number of 128 bits in two words.
add_product: Compiled = intrinsic(_add_product)
# prefetch(array, index): start to load an element that is needed soon.
prefetch: Compiled = intrinsic(_prefetch)
# Numba checks each signed index for being negative, which slows a tight loop. It skips that for an unsigned one.
unsigned = cast(Callable[[Any], int], numba.uint64)
# Numba compiles a subroutine again for each constant that it is given. Passing `signed(0)` for 0 avoids that.
signed = cast(Callable[[Any], int], numba.int64)
