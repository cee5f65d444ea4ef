"""A 16-lane vector type for numba.

LLVM's own vectoriser gives up on loops as short as ours. These values map straight to its vector
instructions, which it lowers to whatever the processor has (AVX-512, AVX2, NEON). They take
``+ - * / & | ^ << >>`` with a vector or a scalar on the right. Integer lanes wrap.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, registry
from numba.extending import lower_builtin, models, register_model, type_callable

from polardesign._kernels.jit import instruction

LANES = 16
ALL_LANES = (1 << LANES) - 1
Lanes = Any
HAS_PERMUTE = "+avx512f" in registry.cpu_target.target_context.codegen().magic_tuple()[2]

_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if isinstance(given, _LanesType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(empty, scalar, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(first, empty, ir.Constant(_INDICES, None))


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    return args[0], _as_lanes(context, builder, args[1], signature.args[1], signature.args[0])


def _is_float(lanes: Any) -> bool:
    return isinstance(lanes.dtype, types.Float)


def _register(operations: list[Any], on_floats: str, on_integers: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = right == left or isinstance(right, types.Number)
        return left if isinstance(left, _LanesType) and fits else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = on_floats if _is_float(signature.args[0]) else on_integers
        return getattr(builder, name)(*_operands(context, builder, signature, args))

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, _LanesType, _LanesType)(lower)
        lower_builtin(operation, _LanesType, types.Number)(lower)


_register([operator.add, operator.iadd], "fadd", "add")
_register([operator.sub], "fsub", "sub")
_register([operator.mul], "fmul", "mul")
_register([operator.truediv], "fdiv", "")
_register([operator.and_], "", "and_")
_register([operator.or_, operator.ior], "", "or_")
_register([operator.xor, operator.ixor], "", "xor")
_register([operator.lshift], "", "shl")
_register([operator.rshift, operator.irshift], "", "lshr")


def _pointer(context: Any, builder: Any, signature: Any, args: Any, count: int = 1) -> Any:
    """To ``count`` entries of an array, which ``NUMBA_BOUNDSCHECK`` checks as it does an index."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    first = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (first, builder.add(first, first.type(count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.gep(array.data, [first])


def _less(builder: Any, lanes: Any, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if _is_float(lanes) else builder.icmp_signed)("<", left, right)


def _call(builder: Any, name: str, value: Any, *others: Any) -> Any:
    shape = ir.FunctionType(value.type, [value.type] * (1 + len(others)))
    full_name = f"{name}.v{LANES}{value.type.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, full_name), [value, *others])


@instruction
def load(typing: Any, array: Any, offset: Any) -> Any:
    """``array[offset : offset + LANES]``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        pointer = builder.bitcast(_pointer(context, builder, signature, args, LANES), vector.as_pointer())
        return builder.load(pointer, align=4, typ=vector)

    return _LanesType(array.dtype)(array, offset), build


@instruction
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """``array[offset : offset + LANES] = value``, a vector of the array's type or a scalar."""
    lanes = _LanesType(array.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _as_lanes(context, builder, args[2], signature.args[2], lanes)
        pointer = builder.bitcast(_pointer(context, builder, signature, args, LANES), vector.type.as_pointer())
        builder.store(vector, pointer, align=4)

    return (types.void(array, offset, value), build) if value == lanes or isinstance(value, types.Number) else None


@instruction
def splat(typing: Any, scalar: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_lanes(context, builder, args[0], signature.args[0], signature.return_type)

    return _LanesType(scalar)(scalar), build


@instruction
def lane_numbers(typing: Any) -> Any:
    """0, 1, …, 15 as int32."""
    return _LanesType(types.int32)(), lambda *_: ir.Constant(_INDICES, list(range(LANES)))


@instruction
def convert(typing: Any, value: Any, dtype: Any) -> Any:
    """Each lane as ``dtype``: an integer to a float, or an unsigned integer to another width."""
    result = _LanesType(dtype.instance_type)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wider = result.dtype.bitwidth > value.dtype.bitwidth
        emit = builder.sitofp if _is_float(result) else builder.zext if wider else builder.trunc
        return emit(args[0], context.get_value_type(result))

    return result(value, dtype), build


@instruction
def reinterpret(typing: Any, value: Any) -> Any:
    """The bits of float lanes as integer lanes of the same width, or back."""
    result = _LanesType(getattr(types, f"{'int' if _is_float(value) else 'float'}{value.dtype.bitwidth}"))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(value), build


@instruction
def magnitude(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, args: _call(builder, "llvm.fabs", args[0])


@instruction
def square_root(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, args: _call(builder, "llvm.sqrt", args[0])


@instruction
def minimum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = _operands(context, builder, signature, args)
        return builder.select(_less(builder, left, first, second), first, second)

    return left(left, right), build


@instruction
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = _operands(context, builder, signature, args)
        return builder.select(_less(builder, left, second, first), first, second)

    return left(left, right), build


@instruction
def copysign(typing: Any, size: Any, sign: Any) -> Any:
    return size(size, sign), lambda context, builder, signature, args: _call(builder, "llvm.copysign", *args)


@instruction
def multiply_add(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """Rounded once or twice, as is quickest on this processor, so the last bit may differ on another."""
    return first(first, second, addend), lambda context, builder, _, args: _call(builder, "llvm.fmuladd", *args)


def _lane_mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


@instruction
def below(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says that ``left < right`` in lane k."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _lane_mask(builder, _less(builder, left, *_operands(context, builder, signature, args)))

    return types.int64(left, right), build


@instruction
def equal(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says that two integer vectors agree in lane k."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _lane_mask(builder, builder.icmp_signed("==", *_operands(context, builder, signature, args)))

    return types.int64(left, right), build


@instruction
def odd(typing: Any, value: Any) -> Any:
    """An integer whose bit k says that lane k has an odd number of one bits."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ones = _call(builder, "llvm.ctpop", args[0])
        return _lane_mask(builder, builder.trunc(ones, ir.VectorType(ir.IntType(1), LANES)))

    return types.int64(value), build


@instruction
def parity(typing: Any, value: Any) -> Any:
    """1 in each lane that has an odd number of one bits, else 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(_call(builder, "llvm.ctpop", args[0]), ir.Constant(args[0].type, [1] * LANES))

    return value(value), build


@instruction
def permute(typing: Any, value: Any, order: Any) -> Any:
    """Lane k gets float32 lane ``order[k] % 16``. Without ``HAS_PERMUTE``, every lane stays in place."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not HAS_PERMUTE:
            return args[0]
        shape = ir.FunctionType(args[0].type, [args[0].type, _INDICES])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx512.permvar.sf.512"), args
        )

    return value(value, order), build


@instruction
def blend(typing: Any, lanes: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes whose bit is set, and ``other`` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.bitcast(builder.trunc(args[0], ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
        return builder.select(flags, args[1], args[2])

    return chosen(types.int64, chosen, other), build


@instruction
def transpose(typing: Any, array: Any, offset: Any) -> Any:
    """Transpose the 16 vectors from ``array[offset]`` on, by four rounds of interleaving."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = context.get_value_type(_LanesType(array.dtype))
        first = builder.bitcast(_pointer(context, builder, signature, args, LANES * LANES), vector.as_pointer())
        pointers = [builder.gep(first, [ir.Constant(ir.IntType(32), row)]) for row in range(LANES)]
        rows, half = [builder.load(pointer, align=4, typ=vector) for pointer in pointers], LANES // 2
        orders = [[start + lane // 2 + lane % 2 * LANES for lane in range(LANES)] for start in (0, half)]
        for _ in range(4):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(*pair, ir.Constant(_INDICES, order)) for pair in pairs for order in orders]
        for pointer, row in zip(pointers, rows, strict=True):
            builder.store(row, pointer, align=4)

    return types.void(array, offset), build


@instruction
def at(typing: Any, array: Any, offset: Any) -> Any:
    """``array[offset]`` without the test for a negative index, and never hoisted out of a loop."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, element = _pointer(context, builder, signature, args), context.get_data_type(array.dtype)
        return builder.load_atomic(pointer, "monotonic", array.dtype.bitwidth // 8, typ=element)

    return array.dtype(array, offset), build


@instruction
def take_ticket(typing: Any, array: Any, offset: Any) -> Any:
    """Return ``array[offset]`` and add 1 to it, atomically."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args)
        return builder.atomic_rmw("add", pointer, context.get_constant(array.dtype, 1), "monotonic")

    return array.dtype(array, offset), build
