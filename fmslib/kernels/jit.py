"""How kernels are compiled: the decorators `kernel`, `routine` and `inline`.

A *kernel* is called from Python, and a *routine* only from compiled code. Left to itself, Numba
optimises every routine and turns it into machine code, and then does so again within each of its
callers. Here a routine is only tidied, and all the real work is done once, for the kernel.

This leans on Numba's internals, so pyproject.toml holds it to one minor version. With
NUMBA_DISABLE_JIT=1 nothing is compiled, and a kernel can be debugged as plain Python.
"""

import gc
import time
from collections.abc import Callable
from functools import wraps
from types import SimpleNamespace
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import codegen, compiler, compiler_lock, registry
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from fmslib.kernels import cache

Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN = bool(vars(numba.config)["DISABLE_JIT"])

# Without Numba's runtime (`_nrt`) nothing can be allocated, and no array's references are counted,
# which would cost more than the searches' own arithmetic.
_OPTIONS = {"nopython": True, "nogil": True, "_nrt": False, "error_model": "numpy"}

# The seconds spent so far on compiling or loading kernels, and since when, if that is going on.
_waits: tuple[float, float | None] = (0.0, None)


def clock() -> float:
    """Seconds on a clock that stops while a kernel compiles, so that no budget is spent on that."""
    waited, since = _waits
    return (since or time.perf_counter()) - waited


class _KernelCode(codegen.JITCodeLibrary):
    """A kernel's LLVM code with that of all its routines, optimised in one go."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:  # a routine: drop it once inlined
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_interleaving = False  # our loops are too short to gain from it
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _RoutineCode(_KernelCode):
    """A routine's LLVM code, which is kept small for its callers and never becomes machine code."""

    # Numba would give the machine code its Python environment, which no routine of ours uses.
    codegen: Any = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        passes = llvm.create_new_module_pass_manager()
        for name in ("always_inliner", "sroa", "instruction_combine", "simplify_cfg"):
            getattr(passes, f"add_{name}_pass")()
        passes.run(self._final_module, self._codegen._pass_builder())

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(compiler.Compiler):
    """Numba's compiler, which puts the code in one of those two."""

    def define_pipelines(self) -> Any:
        kind = _RoutineCode if self.state.flags.no_cpython_wrapper else _KernelCode
        self.state.library = kind(self.state.targetctx.codegen(), "fmslib")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _Kernel(registry.CPUDispatcher):
    @compiler_lock.global_compiler_lock
    def compile(self, sig: Any) -> Any:
        """Stop the `clock`, and the garbage collector, which would add a sixth to the time."""
        global _waits
        waited, began, collecting = _waits[0], time.perf_counter(), gc.isenabled()
        try:
            _waits = waited, began
            gc.disable()
            return super().compile(sig)
        finally:
            _waits = waited + time.perf_counter() - began, None
            if collecting:
                gc.enable()


class _Routine(registry.CPUDispatcher):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("a routine has no machine code of its own; call it from a kernel")

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Take a constant argument as any number, or each constant would be compiled anew."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def _compiled(kind: Any, function: Any, **options: bool) -> Any:
    if PLAIN:
        return function
    cache.check_source(function)
    targetoptions = {**_OPTIONS, "no_cfunc_wrapper": True, **options}
    return kind(function, targetoptions=targetoptions, pipeline_class=_Compiler)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    if PLAIN:  # the random numbers overflow on purpose
        return wraps(function)(np.errstate(over="ignore", invalid="ignore")(function))
    compiled = _compiled(_Kernel, function)
    if cache.FOLDER:
        compiled._cache = cache.Cache(function)
    return compiled


def routine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return _compiled(_Routine, function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a routine that is on a hot path into each of its callers."""
    return _compiled(_Routine, function, no_cpython_wrapper=True, forceinline=True)


def _trailing_zeros(bits: int) -> int:
    """The place of the lowest bit that is set. Compiled, it is one instruction."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else 64


trailing_zeros: Any = _trailing_zeros if PLAIN else numbers.trailing_zeros


@inline
def copy(source: NDArray, target: NDArray) -> None:
    """`target[:] = source`, which Numba will not compile without a way to allocate."""
    for i in range(len(source)):
        target[i] = source[i]
