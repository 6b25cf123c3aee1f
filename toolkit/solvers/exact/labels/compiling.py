"""Compiles with numba, and keeps the result in a cache that can only ever cost a compile.

This uses private parts of numba: three options, and the dispatcher's cache. pyproject.toml bounds
its version, and tests/solvers/test_compiling.py checks each of them.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from toolkit.reliability import codes
from toolkit.solvers.exact.labels import kernel_thread, tables

Function = TypeVar("Function", bound=Callable[..., Any])
# Without numba's runtime there is no counting of references in the inner loops.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
_CHECKSUM_BYTES = 32


def entry_point(function: Function) -> Function:
    """Compiles a function that Python calls. Other threads run meanwhile."""
    return _compiled(function, nogil=True)


def inlined(function: Function) -> Function:
    """Compiles a function that only compiled code calls."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache:
    """Stands in for numba's own, which fails on a full disk and trusts a damaged file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self._numbas = FunctionCache(function)
        except RuntimeError:
            # No folder can be written to, so every run compiles.
            self._numbas = None
        self.cache_path = self._numbas and self._numbas.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all that it can compile, which takes half a second.
        with suppress(OSError):
            if self._numbas:
                stored = self._file(context.codegen()).read_bytes()
                checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == self._checksum(signature, body):
                    return self._numbas._impl.rebuild(context, pickle.loads(body))
        kernel_thread.note_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._numbas:
            return
        file, body = self._file(compiled.codegen), dumps(self._numbas._impl.reduce(compiled))
        # Several workers may compile at once.
        draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            try:
                draft.write_bytes(self._checksum(signature, body) + body)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, codegen: Any) -> Path:
        """Machines of different kinds may share the folder."""
        machine = hashlib.sha256(repr((codegen.magic_tuple(), sys.version)).encode()).hexdigest()
        return Path(self.cache_path) / f"kernel.{self._function.__name__}.{machine[:8]}.nbc"

    def _checksum(self, signature: Any, body: bytes) -> bytes:
        sources = _sources_digest(self._function.__code__.co_filename)
        return hashlib.sha256(sources + repr(signature).encode() + body).digest()


@cache
def _sources_digest(kernel_file: str) -> bytes:
    """Changes with all that is compiled in, which includes the constants of other files."""
    texts = b"".join(Path(file).read_bytes() for file in (kernel_file, tables.__file__, __file__))
    facts = numba.__version__, codes.CODE_COUNT, codes.NO_DEVICE
    return hashlib.sha256(texts + repr(facts).encode()).digest()
