"""Tells one state of the source code from another, which the version number does not."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

DIGITS = 12

_PACKAGE = Path(__file__).resolve().parents[2]


def fingerprint(sources: Iterable[Path]) -> str:
    """The same wherever the files lie, and whatever their line ends."""
    digests = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in sources)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:DIGITS]


# Taken at import, as an upgrade changes the files but not a running process. Only a wheel has the pages in `_app`.
RUNNING_CODE = fingerprint(path for path in _PACKAGE.rglob("*.py") if not path.is_relative_to(_PACKAGE / "_app"))
