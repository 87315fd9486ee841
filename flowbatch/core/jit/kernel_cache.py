"""Keeps machine code on disk. Whatever goes wrong there costs a compilation, and nothing more."""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from llvmlite.binding import parse_bitcode
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def load_overload(self, signature: object, context: BaseContext) -> object:
        """numba would first import all that it can compile, which is slow. Loading needs only its runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            loaded: CompileResult | None = self._load_overload(signature, context)
        return loaded and _slimmed(loaded)

    def holds_code(self) -> bool:
        return bool(self._cache_file._load_index())

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # a full disk, say
            super().save_overload(signature, compiled)


def _slimmed(loaded: CompileResult) -> CompileResult:
    """numba keeps a kernel's LLVM module for callers that it may compile later. As bitcode that is far smaller."""
    library = loaded.library
    bitcode = library._get_module_for_linking().as_bitcode()
    library._shared_module = None
    library._get_module_for_linking = cache(partial(parse_bitcode, bitcode))
    return loaded._replace(type_annotation="")  # a listing for debugging


class _SealedFiles(IndexDataCacheFile):
    """Each file ends in its checksum, which pickle ignores. Garbled machine code would load, and crash when it runs."""

    def save(self, key: object, code: object) -> None:
        super().save(key, (key, code))

    def load(self, key: object) -> object:
        """A new index reuses the names of the files, so one may still hold the code for other types of argument."""
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None

    def _load_index(self) -> object:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_SEAL_BYTES]).digest() == content[-_SEAL_BYTES:]
