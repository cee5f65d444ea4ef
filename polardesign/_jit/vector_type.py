"""A vector type for numba, and the parts that its instructions are built from.

LLVM's own vectoriser gives up on loops as short as ours. These values map straight to its vector
instructions, which it lowers to whatever the processor has (AVX-512, AVX2, NEON). They take
``+ - * / & | ^ << >>`` with a vector or a scalar on the right. Integer lanes wrap.
"""

import operator
from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable


def _features() -> list[str]:
    """The features of the processor that numba compiles for, such as "+avx2". Every ARM64 has "+neon"."""
    try:
        from numba.core.registry import cpu_target

        triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    except (ImportError, AttributeError, ValueError):  # a private name has changed, and the plain instructions serve
        return []
    return [*features.split(","), *(["+neon"] if triple.startswith(("aarch64", "arm64")) else [])]


FEATURES = _features()


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.count))


def indices(numbers: Iterable[int]) -> Any:
    """A constant vector of lane numbers, as a shuffle takes them."""
    listed = list(numbers)
    return ir.Constant(ir.VectorType(ir.IntType(32), len(listed)), listed)


def as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """The value itself if it is a vector, and otherwise a vector of type ``wanted`` with it in every lane."""
    if isinstance(given, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(empty, scalar, ir.Constant(ir.IntType(32), 0))
    return builder.shuffle_vector(first, empty, indices([0] * wanted.count))


def operands(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """The two operands of an instruction, both as vectors."""
    return args[0], as_vector(context, builder, args[1], signature.args[1], signature.args[0])


def is_float(lanes: Any) -> bool:
    return isinstance(lanes.dtype, types.Float)


def less(builder: Any, lanes: Any, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if is_float(lanes) else builder.icmp_signed)("<", left, right)


def call(builder: Any, name: str, value: Any, *others: Any) -> Any:
    """Call an LLVM intrinsic whose result has the type of its first argument."""
    shape = ir.FunctionType(value.type, [each.type for each in (value, *others)])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [value, *others])


def call_lanewise(builder: Any, name: str, value: Any, *others: Any) -> Any:
    """As ``call``, for an intrinsic whose full name ends in the vector's type, such as ``llvm.fabs.v16f32``."""
    return call(builder, f"{name}.v{value.type.count}{value.type.element.intrinsic_name}", value, *others)


def pointer_to(context: Any, builder: Any, signature: Any, args: Any, count: int = 1) -> Any:
    """A pointer to ``count`` entries of an array. ``NUMBA_BOUNDSCHECK`` checks their range, as it does an index."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    first = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (first, builder.add(first, first.type(count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.gep(array.data, [first])


def build_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    pointer = builder.bitcast(pointer_to(context, builder, signature, args, vector.count), vector.as_pointer())
    return builder.load(pointer, align=1, typ=vector)


def _register(operations: list[Any], on_floats: str, on_integers: str) -> None:
    """Give vectors these Python operators, by the names of LLVM's instructions for floats and for integers."""

    def typer(left: Any, right: Any) -> Any:
        fits = right == left or isinstance(right, types.Number)
        return left if isinstance(left, VectorType) and fits else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = on_floats if is_float(signature.args[0]) else on_integers
        return getattr(builder, name)(*operands(context, builder, signature, args))

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, VectorType, VectorType)(lower)
        lower_builtin(operation, VectorType, types.Number)(lower)


_register([operator.add, operator.iadd], "fadd", "add")
_register([operator.sub], "fsub", "sub")
_register([operator.mul], "fmul", "mul")
_register([operator.truediv], "fdiv", "")
_register([operator.and_], "", "and_")
_register([operator.or_, operator.ior], "", "or_")
_register([operator.xor, operator.ixor], "", "xor")
_register([operator.lshift], "", "shl")
_register([operator.rshift, operator.irshift], "", "lshr")
