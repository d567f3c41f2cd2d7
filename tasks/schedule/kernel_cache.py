"""Compiled kernels, kept on disk from one run to the next. Any fault here only costs a compile.

numba's own cache raises where it finds no folder to write in, the disk is full or a file is cut
short. It also runs machine code unchecked, and misses a change in any file but the kernel's own.
"""

import contextlib
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from vazante.schemas import notices
from vazante.schemas.case import SPILL_TOLERANCE_M3S
from vazante.schemas.messages import msg

_KERNEL_SOURCES = ("compiled.py", "model/*.py", "search/*.py", "bound/*.py")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    """One kernel's cache: for each signature and processor, a file of a checksum and the code.

    The checksum covers the sources too, so a stale file is passed over just as a damaged one is.
    """

    has_warned = False  # once in a process is enough

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have numba compile it."""
        context.refresh()
        try:
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != self._checksum(code):
                return None
            return self._storage.rebuild(context, pickle.loads(code))
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep what numba has just compiled, or warn that it cannot be kept."""
        try:
            if self._storage.check_cachable(compiled):
                code = serialize.dumps(self._storage.reduce(compiled))
                _write_whole(self._path(signature, compiled.codegen), self._checksum(code) + code)
        except Exception as error:
            if not KernelCache.has_warned:
                KernelCache.has_warned = True
                _warn_not_kept(error)

    @cached_property
    def _storage(self) -> Any:
        """numba's packing of compiled code, and its choice of folder: the first writable one of
        NUMBA_CACHE_DIR, the source's __pycache__ and the user's cache. With none, it raises."""
        return caching.CompileResultCacheImpl(self.function)

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = repr((signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        suffix = hashlib.sha256(variant.encode()).hexdigest()[:16]
        folder = Path(self._storage.locator.get_cache_path())
        return folder / f"{self.function.__name__}-{suffix}.nbc"

    def _checksum(self, code: bytes) -> bytes:
        own_source = repr(self._storage.locator.get_source_stamp()).encode()
        return hashlib.sha256(_shared_sources() + own_source + code).digest()


@cache
def _shared_sources() -> bytes:
    """A digest of all that a kernel may have compiled into it from beyond its own file."""
    digest = hashlib.sha256(repr((numba.__version__, SPILL_TOLERANCE_M3S)).encode())
    for pattern in _KERNEL_SOURCES:
        for path in sorted(Path(__file__).parent.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.digest()


def _write_whole(path: Path, content: bytes) -> None:
    """Write a file so that no other process sees a part of it, and a failure leaves nothing."""
    partial = path.with_name(f"{uuid.uuid4().hex[:16]}.tmp")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _warn_not_kept(error: Exception) -> None:
    reason = error.strerror if isinstance(error, OSError) else None
    notices.warn(
        msg(
            "The compiled search cannot be kept on disk ({reason}), so each run will compile it "
            "again. Set NUMBA_CACHE_DIR to a folder that you can write to.",
            reason=reason or msg("no cache folder can be written"),
        )
    )
