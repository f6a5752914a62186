"""A vector of `LANES` floats for compiled kernels, with +, - and * lane by lane.

Numba vectorises only long loops, and checks first that their arrays do not overlap. The loops of a
chain are short, so they use LLVM's vector type directly. It works on any processor.

An array of vectors is C-contiguous, of shape (rows, `LANES`). No index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from objectives._satellites.chain._layout import LANES

_MACHINE_TYPE = ir.VectorType(ir.DoubleType(), LANES)
_Typed = tuple[Any, Callable[..., Any]]  # a signature, and what generates its code
_intrinsic: Callable[[Callable[..., _Typed]], Any] = intrinsic


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float64x{LANES}")


class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _MACHINE_TYPE)  # type: ignore[no-untyped-call]


register_model(_Vector)(_VectorModel)
_VECTOR = _Vector()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _MACHINE_TYPE.as_pointer()), [arguments[1]])


@_intrinsic
def load(_: Any, array: Any, row: Any) -> _Typed:
    """`array[row]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(array, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> _Typed:
    """`array[row] = vector`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.none(array, types.intp, _VECTOR), generate


@_intrinsic
def add_to(_: Any, array: Any, row: Any, vector: Any) -> _Typed:
    """`array[row] += vector`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        total = builder.fadd(builder.load(address, align=8), arguments[2], flags=["contract"])
        builder.store(total, address, align=8)

    return types.none(array, types.intp, _VECTOR), generate


@_intrinsic
def broadcast(_: Any, number: Any) -> _Typed:
    """The number in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = _MACHINE_TYPE(None)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _VECTOR(types.float64), generate


@_intrinsic
def any_above(_: Any, vector: Any, limit: Any) -> _Typed:
    """`(vector > limit).any()`."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_VECTOR, _VECTOR), generate


@_intrinsic
def zero_below(_: Any, vector: Any, limit: Any) -> _Typed:
    """`np.where(vector < limit, 0, vector)`."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        is_below = builder.fcmp_ordered("<", *arguments)
        return builder.select(is_below, _MACHINE_TYPE(None), arguments[0])

    return _VECTOR(_VECTOR, _VECTOR), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> _Vector | None:
        return _VECTOR if left == right == _VECTOR else None

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        # "contract" allows a fused multiply-add, and no other change to the arithmetic.
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    type_callable(operation)(lambda _: result_type)
    lower_builtin(operation, _Vector, _Vector)(generate)  # type: ignore[no-untyped-call]


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
