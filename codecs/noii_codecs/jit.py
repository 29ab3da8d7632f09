"""How kernels are compiled and cached.

A kernel is a free function over arrays that Python owns. Kernels never allocate, so they are compiled
without numba's reference counting, which otherwise costs more than the work in them. `@kernel` marks one
that only other kernels call; `@entry_point` one that Python calls, which is cached on disk.
"""

import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import caching
from numba.core.registry import CPUDispatcher

log = logging.getLogger("noii")

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OWN_IMPORT = re.compile(rb"^from (noii[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function for other kernels to call."""
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | {"no_cpython_wrapper": True}))


def inline(function: Function) -> Function:
    """Compile a small, hot function into each kernel that calls it."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, _Kernel(function, targetoptions=options))


def entry_point(function: Function) -> Function:
    """Compile a function for Python to call. It releases the GIL, and is compiled once per machine."""
    dispatcher = _Kernel(function, targetoptions=_OPTIONS | {"nogil": True})
    if _cache_root() is not None:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Pass every integer as an int64, where numba would compile again for each width and constant."""
        widened = (
            types.int64 if isinstance(arg, types.Integer | types.IntEnumMember) else types.unliteral(arg)
            for arg in args
        )
        return super().get_call_template(tuple(widened), kws)


@cache
def _cache_root() -> Path | None:
    """The first folder that can hold compiled code and that is this user's own."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("NOII_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for folder in Path(chosen or Path(home, "noii")), Path(tempfile.gettempdir(), f"noii-cache-{user}"):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == user and os.access(folder, os.W_OK):
                return folder
        except OSError:
            continue
    return None


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A loaded module's text, and the modules of ours that it may import."""
    path = getattr(sys.modules.get(module), "__file__", None)
    text = Path(path).read_bytes() if path else b""
    imported = []
    for package, bracketed, plain in _OWN_IMPORT.findall(text):
        names = re.findall(r"\w+", (bracketed or plain).decode())
        imported += [package.decode(), *(f"{package.decode()}.{name}" for name in names)]
    return text, [name for name in imported if name in sys.modules]


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module and all that it imports. numba itself would miss an edit to a callee."""
    found, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += _source(name)[1]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for name in sorted(found):
        digest.update(_source(name)[0])
    return digest.hexdigest()[:20]


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    """Files compiled code by the hash of its sources, so that any install of the same code finds it."""

    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._py_file = path
        self._stamp = _fingerprint(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Locator":
        return cls(function, path)

    def get_cache_path(self) -> str:
        return f"{_cache_root()}{os.sep}{self._stamp}"

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            log.warning("compiled code could not be kept for the next start: %s", error)


@cache
def _announce() -> None:
    log.info("compiling for this machine; this happens once, and later starts are quick")
