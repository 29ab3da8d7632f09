"""How kernels are compiled.

A kernel is a free function over arrays that Python owns. Kernels never allocate, so they are compiled
without numba's reference counting, which otherwise costs more than the work in them. `@kernel` marks one
that only other kernels call; `@entry_point` one that Python calls, which is cached on disk.

`njit` would optimise every kernel, and turn it into machine code, again for each caller above it and for
each width of integer passed to it. Here a kernel is only translated, once, and the entry point optimises
the whole. That makes the first start several times shorter.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from noii_codecs.jitcache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Let other kernels call a function."""
    return _declare(function, inlined=False)


def inline(function: Function) -> Function:
    """A kernel that is small or hot enough to be compiled into each of its callers."""
    return _declare(function, inlined=True)


def entry_point(function: Function, *, announced: bool = False) -> Function:
    """Compile a function for Python to call. It releases the GIL, and is compiled once per machine."""
    dispatcher = CPUDispatcher(function, targetoptions=_OPTIONS | {"nogil": True})
    dispatcher._cache = cache_for(function, announced)
    return cast(Function, dispatcher)


def large_entry_point(function: Function) -> Function:
    """An entry point that takes long enough to compile for the user to be told."""
    return entry_point(function, announced=True)


def _declare(function: Function, inlined: bool) -> Function:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, args: Any, keywords: Any) -> Any:
            return None if keywords else _translate(function, tuple(map(_widen, args)), inlined).signature

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        part = _translate(function, signature.args, inlined)
        context.add_linking_libs([part.library, *part.library.callees])
        return context.call_internal(builder, part.fndesc, signature, args)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def _widen(argument: Any) -> Any:
    is_integer = isinstance(argument, types.Integer | types.IntEnumMember)
    return types.int64 if is_integer else types.unliteral(argument)


@cache
def _translate(function: Callable[..., Any], args: tuple[Any, ...], inlined: bool) -> Any:
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, _OPTIONS | {"no_cpython_wrapper": True, "forceinline": inlined})
    flags.no_compile = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    part = _Part(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, target, function, args, None, flags, {}, library=part)


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """One kernel's LLVM code, which an entry point links in along with that of all its `callees`."""

    @property
    def callees(self) -> list[Any]:
        return list(dict.fromkeys(self._linking_libraries))

    def finalize(self) -> None:
        self._finalized = True
