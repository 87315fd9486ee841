"""Tells one state of the source code from another, which the version number does not."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

DIGITS = 12
PACKAGE = Path(__file__).resolve().parents[2]


def fingerprint(sources: Iterable[Path]) -> str:
    """Return a short hash of the files' contents, which is the same wherever they lie and whatever their line ends."""
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    digests = sorted(hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:DIGITS]


# Taken at import, as an upgrade changes the files but not a running process. Only a wheel has the pages in `_app`.
RUNNING_CODE = fingerprint(path for path in PACKAGE.rglob("*.py") if not path.is_relative_to(PACKAGE / "_app"))
