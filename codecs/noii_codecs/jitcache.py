"""The disk cache of compiled code, filed by a hash of its sources."""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

log = logging.getLogger("noii")

_OWN_IMPORT = re.compile(rb"^from (noii[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def cache_for(function: Callable[..., Any], announced: bool) -> Any:
    """Where no folder is writable, code is compiled at every start."""
    store = _Cache(function) if _cache_root() else _NoCache()
    store.on_miss = _announce if announced else lambda: None
    return store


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
    on_miss: Callable[[], None]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports its whole compiler, which code that never allocates does not need."""
        try:
            compiled = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache is only a miss
            self.flush()
            compiled = None
        if compiled is None:
            self.on_miss()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            log.warning("compiled code could not be kept for the next start: %s", error)


class _NoCache(caching.NullCache):  # type: ignore[misc]
    on_miss: Callable[[], None]

    def load_overload(self, signature: Any, context: Any) -> None:
        self.on_miss()


@cache
def _announce() -> None:
    kept = "later starts are quick" if _cache_root() else "set NOII_CACHE_DIR to a writable folder to keep it"
    log.info("compiling the engine for this machine, which can take half a minute; %s", kept)
