"""The machine instructions in each of the kernels' vector operations, on NEON beside AVX2. It runs on any processor.

Each operation is compiled by itself, with its operands in memory. NEON's registers are half as wide, so twice AVX2's
count is par.
"""

import re

from harness import finish, report
from llvmlite import binding, ir
from numba import types
from numba.core.registry import cpu_target

from polardesign._jit import lanes, narrow, vector_type
from polardesign._jit.vector_type import VectorType

TARGETS = {
    "AVX2": ("x86_64-unknown-linux-gnu", "haswell", ["+avx2"]),
    "NEON": ("aarch64-unknown-linux-gnu", "apple-m1", ["+neon"]),
}
FLOATS, DOUBLES, INTS, LONGS = (
    VectorType(getattr(types, kind), 16) for kind in ("float32", "float64", "int32", "int64")
)
ROWS = [VectorType(kind, narrow.ROW) for kind in (types.int8, types.int16, types.int32)]
ARRAY, NUMBER = types.float32[::1], types.int64
OPERATIONS = [
    (lanes.load, ARRAY, NUMBER),
    (lanes.store, ARRAY, NUMBER, FLOATS),
    (lanes.low_half, FLOATS),
    (lanes.splat, types.float32),
    (lanes.lane_numbers,),
    (lanes.convert, FLOATS, types.NumberClass(types.int32)),
    (lanes.convert, INTS, types.NumberClass(types.float32)),
    (lanes.convert, INTS, types.NumberClass(types.int64)),
    (lanes.convert, LONGS, types.NumberClass(types.int32)),
    (lanes.convert, DOUBLES, types.NumberClass(types.float32)),
    *((each, FLOATS) for each in (lanes.reinterpret, lanes.magnitude, lanes.square_root, lanes.least_lane)),
    (lanes.least_lane, INTS),
    *(
        (each, kind, kind)
        for each in (lanes.minimum, lanes.maximum, lanes.below, lanes.equal)
        for kind in (FLOATS, INTS)
    ),
    (lanes.copysign, FLOATS, FLOATS),
    (lanes.multiply_add, FLOATS, FLOATS, FLOATS),
    *((each, kind) for each in (lanes.odd, lanes.parity) for kind in (INTS, LONGS)),
    *((lanes.blend, NUMBER, kind, kind) for kind in (FLOATS, INTS, LONGS)),
    (lanes.transpose, ARRAY, NUMBER),
    (lanes.transpose_tile, ARRAY, NUMBER, NUMBER, ARRAY, NUMBER, NUMBER),
    (lanes.bits_as_bytes, types.int32),
    (narrow.load_row, types.int8[::1], NUMBER),
    (narrow.numbered, types.int8[::1]),
    (narrow.filled, ROWS[0], NUMBER),
    *((narrow.as_type_of, ROWS[to], ROWS[of]) for to, of in ((0, 1), (1, 0), (0, 2), (2, 0))),
    (narrow.absolute, ROWS[0]),
    (narrow.saturating_sum, ROWS[0], ROWS[0]),
    *((narrow.where_negative, ROWS[0], row, row) for row in ROWS),
    *((narrow.taken_from, row, row) for row in ROWS[:2]),
    *((narrow.least_in_group, row, NUMBER) for row in ROWS),
    *((narrow.smaller_half, row, row, NUMBER) for row in ROWS[1:]),
]


def instruction_count(operation, arguments, triple, processor, features):
    """The operation as a function that loads its operands and stores its result. A loop's body counts once."""
    vector_type.FEATURES[:], context = features, cpu_target.target_context
    signature, build = operation.__wrapped__(None, *arguments)
    kinds = [context.get_value_type(each) for each in (*signature.args, signature.return_type)]
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [kind.as_pointer() for kind in kinds]), "operation")
    builder = ir.IRBuilder(function.append_basic_block())
    result = build(context, builder, signature, [builder.load(pointer) for pointer in function.args[:-1]])
    if result is not None:
        builder.store(result, function.args[-1])
    builder.ret_void()
    machine = binding.Target.from_triple(triple).create_target_machine(cpu=processor, opt=3)
    module.triple, module.data_layout = triple, str(machine.target_data)
    compiled = binding.parse_assembly(str(module))
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(compiled, passes)
    return len(re.findall(r"(?m)^\t(?!ret|vzeroupper)[a-z]", machine.emit_assembly(compiled)))


binding.initialize_all_targets()
binding.initialize_all_asmprinters()
for operation, *arguments in OPERATIONS:
    avx2, neon = (instruction_count(operation, arguments, *target) for target in TARGETS.values())
    name = f"{operation.__name__}({', '.join(str(getattr(each, 'dtype', each)) for each in arguments)})"
    report(name, round(neon / avx2, 2), "times", at_most=3, detail=f"{neon} against {avx2}")
finish()
