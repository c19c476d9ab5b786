"""Compiling kernels, and the machine instructions that numba does not offer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import config, njit, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, models, register_model

from sketchcheck.kernels._cache import cache_on_disk

type Kernel = Callable[..., Any]

LANES = 16

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel, **options: object) -> Kernel:
    """Compile a serial function that releases the GIL, cached wherever that is possible."""
    compiled = _jit(function, **options)
    cache_on_disk(compiled, function)
    return compiled


def reordering_kernel(function: Kernel) -> Kernel:
    """A kernel whose sums may be reordered to vectorise. NaN and infinity keep their meaning."""
    return kernel(function, fastmath={"reassoc", "contract"})


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call, which needs no Python entry point."""
    return _jit(function, no_cpython_wrapper=True)


def _jit(function: Kernel, **options: object) -> Kernel:
    with _jit_enabled():
        dispatcher = njit(**_OPTIONS, **options)(function)
    if config.DISABLE_JIT:  # numba's own functions, which the kernel calls, look at it too.
        dispatcher.compile = _jit_enabled()(dispatcher.compile)
    compiled: Kernel = dispatcher
    return compiled


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Users set ``NUMBA_DISABLE_JIT`` to debug their own code. Ours cannot run as plain Python."""
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


def _instruction(definition: Kernel) -> Kernel:
    instruction: Kernel = intrinsic(definition)
    return instruction


class _Lanes(types.Type):  # type: ignore[misc]
    """``LANES`` numbers held in vector registers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


register_model(_Lanes)(_LanesModel)


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """The address of ``args[0][args[1]]``, as a pointer to ``pointee``."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [offset]), pointee.as_pointer())


@_instruction
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start loading ``array[offset]`` into the cache. Any offset is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, word = _address(context, builder, signature, args, ir.IntType(8)), ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], prototype)
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, offset), emit


@_instruction
def zero_lanes(_: Any, array: Any) -> Any:
    """Lanes of zeros with the dtype of ``array``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _Lanes(array.dtype)(array), emit


@_instruction
def load_lanes(_: Any, array: Any, offset: Any) -> Any:
    """``array[offset : offset + LANES]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, args, vector), align=1)

    return _Lanes(array.dtype)(array, offset), emit


@_instruction
def store_lanes(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """``array[offset : offset + LANES] = lanes``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, args[2].type), align=1)

    return types.void(array, offset, lanes), emit


@_instruction
def add_product(_: Any, total: Any, one: Any, other: Any) -> Any:
    """``total + one * other``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fused = ("contract",)
        return builder.fadd(args[0], builder.fmul(args[1], args[2], flags=fused), flags=fused)

    return total(total, one, other), emit


def _multiply_and_add(*flags: str) -> Kernel:
    def add_multiple(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            word = ir.IntType(32)
            first = builder.insert_element(args[0].type(None), args[1], word(0))
            spread = builder.shuffle_vector(first, first, ir.VectorType(word, LANES)(None))
            return builder.fadd(args[0], builder.fmul(spread, args[2], flags=flags), flags=flags)

        return total(total, total.dtype, lanes), emit

    return _instruction(add_multiple)


# ``total + factor * lanes``, for a scalar ``factor``: fused where the processor can, or with the
# product rounded, which gives the same bits on every processor.
add_multiple, add_rounded_multiple = _multiply_and_add("contract"), _multiply_and_add()
