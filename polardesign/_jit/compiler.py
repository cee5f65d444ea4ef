"""numba's compiler, cut down to what kernels need. It depends on numba's private names, so ``choice`` tries it first.

A kernel is an entry point, and its parts are the functions that it calls. By default numba optimises each part twice
and makes machine code of it, and then does all that again in each caller. Here a part stays as LLVM's intermediate
code, and a kernel is optimised once, together with all its parts.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba import _dynfunc
from numba.core import codegen, compiler, compiler_machinery, typed_passes, untyped_passes
from numba.core.datamodel import default_manager, models
from numba.core.types import NamedTuple
from numba.core.types.functions import BaseFunction

# The passes that are left out serve closures, ``with``, ``raise`` and whole-array expressions, which kernels lack.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_known_signatures: dict[Any, Any] = {}


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    """numba's pipeline, with only the passes in ``_PASSES``."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler_machinery.PassManager("kernel")
        pipeline._ENFORCING = False  # its checks of itself, after each pass
        for each in _PASSES:
            pipeline.add_pass(each)
        pipeline.finalize()
        return [pipeline]


class KernelCompiler(_Compiler):
    """Compiles an entry point to machine code."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _no_garbage_collection(), _signatures_remembered():
            return super().compile_extra(function)


class PartCompiler(_Compiler):
    """Compiles a part, only as far as LLVM's intermediate code."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.targetctx = self.state.targetctx.subtarget()
        self.state.targetctx.get_executable = _entry_point_of_part
        return super().compile_extra(function)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A unit of LLVM code that skips numba's optimisation of each function by itself."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _PartLibrary(_Library):
    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        """Link in all the parts, optimise the whole, and make machine code."""
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        needed = list(dict.fromkeys(self._linking_libraries))
        for library in needed:
            if isinstance(library, _PartLibrary):
                needed += [each for each in dict.fromkeys(library._linking_libraries) if each not in needed]
                module.link_in(library._final_module, preserve=True)
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = binding.Linkage.internal  # so that no copy is left once it is inlined
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.loop_unrolling = True
        tuning.slp_vectorization = False  # as in numba
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


def _entry_point_of_part(library: Any, description: Any, environment: Any) -> Any:
    """A placeholder: numba identifies a compiled function by its entry point from Python, and a part has none."""
    return _dynfunc.make_function(description.lookup_module(), description.qualname, "", 0, environment, (library,))


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would scan the compiler's million objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _signatures_remembered() -> Iterator[None]:
    """Cache the resolution of overloads: numba tries every meaning of ``+`` each time that it meets one.

    numba holds a global lock while it compiles, so no other code sees the replaced method.
    """
    resolve = BaseFunction.get_call_type

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, context, arguments, keywords)
        key = function, tuple(arguments)
        if key not in _known_signatures:
            _known_signatures[key] = resolve(function, context, arguments, keywords)
        return _known_signatures[key]

    BaseFunction.get_call_type = remembered
    try:
        yield
    finally:
        BaseFunction.get_call_type = resolve


class _WholeTuple(models.TupleModel):  # type: ignore[misc]
    """A tuple that is passed as one value. numba would split each array in it into seven arguments, at every call."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _model_of_named_tuple(manager: Any, kind: Any) -> Any:
    """Pass this package's named tuples whole. The user's own keep numba's model; their module may be None."""
    is_ours = str(kind.instance_class.__module__).startswith("polardesign.")
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


@contextmanager
def tuples_passed_whole_unless_it_fails() -> Iterator[None]:
    """Pass our named tuples whole from now on, unless the block raises an exception."""
    default_manager.register(NamedTuple, _model_of_named_tuple)
    try:
        yield
    except Exception:
        default_manager.register(NamedTuple, models.TupleModel)
        raise
