"""Steps on short runs of 32-bit integers, in a few vector instructions each.

Numba does not vectorise such short loops. So each is written twice: in Python, which says what it
does and runs if nothing is compiled, and as LLVM's vectors, which suit any processor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, unpack_tuple
from numba.extending import intrinsic
from numpy.typing import NDArray

from fmslib.kernels.jit import PLAIN, Function, trailing_zeros

Words = NDArray[np.int32]
JOBS, MACHINES, LINE = 32, 8, 16  # the bits of a word; the words of a vector, and of a cache line
HUGE = 2**30
_I1, _I32, _I64 = map(ir.IntType, (1, 32, 64))


def words(count: int) -> Words:
    """So many zeros, from the start of a cache line, so that no vector straddles two lines."""
    array = np.zeros(count + LINE, np.int32)
    return array[-array.ctypes.data // 4 % LINE :][:count]


def _compiled_as(emit: Callable[..., Any], returns: Any) -> Callable[[Function], Function]:
    """Have kernels run the LLVM code that `emit` writes, in place of the decorated function.

    That function takes `Words` and integers. `emit` gets a builder `b`, and then each array as an
    address and each integer as 64 bits.
    """

    def lower(context: Any, b: Any, signature: Any, values: Any) -> Any:
        given = [
            context.make_array(kind)(context, b, value).data
            if isinstance(kind, types.Array)
            else context.cast(b, value, kind, types.int64)
            for kind, value in zip(signature.args[0], unpack_tuple(b, values[0]), strict=True)
        ]
        return emit(b, *given) or context.get_dummy_value()

    def typed(_: Any, *given: Any) -> Any:
        return returns(types.StarArgTuple.from_types(given)), lower

    return lambda function: function if PLAIN else intrinsic(typed)


def _address(b: Any, array: Any, at: Any, count: int) -> Any:
    """The place `at` of an array, as the address of a vector of `count` words."""
    return b.bitcast(b.gep(array, [at]), ir.VectorType(_I32, count).as_pointer())


def _load(b: Any, array: Any, at: Any, count: int) -> Any:
    return b.load(_address(b, array, at, count), align=4)


def _each(b: Any, value: Any, count: int) -> Any:
    """A vector with the value in each of its places."""
    zeros = ir.VectorType(_I32, count)(None)
    return b.shuffle_vector(b.insert_element(zeros, value, _I32(0)), zeros, zeros)


def _call(b: Any, name: str, returns: Any, *values: Any) -> Any:
    """One of LLVM's own functions, on a vector of words."""
    kind = ir.FunctionType(returns, [value.type for value in values])
    name = f"llvm.{name}.v{values[0].type.count}i32"
    return b.call(get_or_insert_function(b.module, kind, name), values)


# Each step follows: first its LLVM, and then the Python that says what that does.


def _copy_line(b: Any, array: Any, at: Any, to: Any) -> None:
    b.store(_load(b, array, at, LINE), _address(b, array, to, LINE), align=4)


@_compiled_as(_copy_line, types.void)
def copy_line(array: Words, at: int, to: int) -> None:
    """Copy a line of an array to another place in it."""
    array[to : to + LINE] = array[at : at + LINE]


def _flip(b: Any, array: Any, at: Any, table: Any, row: Any) -> None:
    flipped = b.xor(_load(b, array, at, LINE), _load(b, table, row, LINE))
    b.store(flipped, _address(b, array, at, LINE), align=4)


@_compiled_as(_flip, types.void)
def flip(array: np.ndarray, at: int, table: np.ndarray, row: int) -> None:
    """Flip in a line the bits that are set in one of a table. The items may be of any width."""
    items = 4 * LINE // array.itemsize
    array[at : at + items] ^= table[row : row + items]


def _least(b: Any, array: Any, at: Any) -> Any:
    return b.sext(_call(b, "vector.reduce.smin", _I32, _load(b, array, at, JOBS)), _I64)


@_compiled_as(_least, types.int64)
def least(array: Words, at: int) -> int:
    """The least of `JOBS` keys."""
    return int(array[at : at + JOBS].min())


def _equal(b: Any, array: Any, at: Any, key: Any, count: int = JOBS) -> Any:
    same = b.icmp_signed("==", _load(b, array, at, count), _each(b, b.trunc(key, _I32), count))
    return b.zext(b.bitcast(same, ir.IntType(count)), _I64)


@_compiled_as(_equal, types.int64)
def equal(array: Words, at: int, key: int) -> int:
    """A bit for each of `JOBS` keys that is this one."""
    return sum(1 << job for job in range(JOBS) if array[at + job] == key)


def _first(b: Any, array: Any, at: Any) -> Any:
    place = b.cttz(b.not_(_equal(b, array, at, _I64(0), MACHINES)), _I1(1))
    return b.sext(b.load(b.gep(array, [b.add(at, place)])), _I64)


@_compiled_as(_first, types.int64)
def first(array: Words, at: int) -> int:
    """The first of `MACHINES` words that is not zero; or else the word after them."""
    return int(next(filter(None, array[at : at + MACHINES]), array[at + MACHINES]))


def _choose(b: Any, array: Any, at: Any, keys_at: Any, jobs: Any) -> Any:
    vector = ir.VectorType(_I32, MACHINES)
    own = b.and_(_load(b, array, at, MACHINES), _each(b, b.trunc(jobs, _I32), MACHINES))
    lowest = b.mul(_call(b, "cttz", vector, own, _I1(1)), vector(MACHINES))
    keys = b.add(_load(b, array, keys_at, MACHINES), lowest)
    keys = b.select(b.icmp_signed("==", own, vector(0)), vector(HUGE), keys)
    return b.sext(_call(b, "vector.reduce.smin", _I32, keys), _I64)


@_compiled_as(_choose, types.int64)
def choose(array: Words, at: int, keys_at: int, jobs: int) -> int:
    """Over `MACHINES` words with one of these jobs: the least key + `MACHINES` × its first job."""
    pairs = ((int(array[keys_at + k]), int(array[at + k]) & int(jobs)) for k in range(MACHINES))
    return min((key + MACHINES * trailing_zeros(own) for key, own in pairs if own), default=HUGE)
