"""Where each model's machine code is kept."""

import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from flowbatch.core.execution.fingerprint import DIGITS, fingerprint

_CORE = Path(__file__).resolve().parents[1]
_KEEP_UNUSED_SECONDS = 30 * 24 * 3600


def cache_of(model: str) -> Path | None:
    """Where the model's machine code is kept, if anywhere."""
    root = _cache_root()
    return root and _cache_folder(root, _CORE.parent / model)


def cache_for(file: str) -> Path | None:
    """The same for the kernels of one source file."""
    root = _cache_root()
    return root and _cache_folder(root, _package_of(file))


def _package_of(file: str) -> Path:
    """The model's folder, or `core`, however deep in it the file lies. Outside flowbatch, the file's own folder."""
    path = Path(file).resolve()
    return next((folder for folder in path.parents if folder.parent == _CORE.parent), path.parent)


@cache
def _cache_folder(root: Path, package: Path) -> Path:
    """Changes with any source file of the package or of `core`.

    numba notices edits only to a kernel's own file, yet it compiles in the kernels and constants of other files too.
    """
    return _use_folder(root, package.name, fingerprint([*package.rglob("*.py"), *_CORE.rglob("*.py")]))


@cache
def _cache_root() -> Path | None:
    """The first writable cache folder. It is never inside the install, which may be read-only."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    shared = Path(tempfile.gettempdir(), f"flowbatch-{user}")
    for folder in (Path(os.environ.get("NUMBA_CACHE_DIR") or home, "flowbatch"), shared):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache holds code, so a folder that someone else planted in the temporary directory will not do.
        if folder != shared or folder.lstat().st_uid == user:
            return folder
    return None


def _use_folder(root: Path, package: str, version: str) -> Path:
    """Marks this version's folder as used, and removes those of the package's versions that are long unused."""
    folder = root / f"{package}-{version}"
    with suppress(OSError):
        os.utime(folder)
    for other in root.glob(f"{package}-" + "[0-9a-f]" * DIGITS):
        with suppress(OSError):
            if other != folder and time.time() - other.stat().st_mtime > _KEEP_UNUSED_SECONDS:
                shutil.rmtree(other)  # which refuses to follow a link
    return folder
