"""Chooses the folder in which a model's machine code is kept."""

import os
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from flowbatch.core.execution.fingerprint import DIGITS, PACKAGE, fingerprint

_KEEP_UNUSED_SECONDS = 30 * 24 * 3600


@cache
def cache_folder(package: str) -> Path | None:
    """Return the folder for the kernels of a model or of `core`, or None if it cannot be written.

    Its name changes with any source file of that package or of `core`. numba notices edits only to a kernel's own
    file, yet it compiles in the kernels and constants of other files too.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, "flowbatch") if chosen else user_cache_path("flowbatch", appauthor=False)
    sources = {*(PACKAGE / package).rglob("*.py"), *(PACKAGE / "core").rglob("*.py")}
    folder = root / f"{package}-{fingerprint(sources)}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "last used").touch()
    except OSError:
        return None
    with suppress(OSError):  # another process may be tidying too
        _remove_emptied_files(folder)
        _remove_unused_versions(root, package)
    return folder


def _remove_emptied_files(folder: Path) -> None:
    """Remove the files that a power cut has left empty, on which numba would fail rather than compile again."""
    for path in folder.rglob("*.nb[ci]"):
        if path.stat().st_size == 0:
            path.unlink()


def _remove_unused_versions(root: Path, package: str) -> None:
    """Remove the package's folders for other sources that no program has started with for a long time."""
    for folder in root.glob(f"{package}-" + "[0-9a-f]" * DIGITS):
        last_used = max(path.stat().st_mtime for path in [folder, *folder.iterdir()])
        if time.time() - last_used > _KEEP_UNUSED_SECONDS:
            shutil.rmtree(folder)
