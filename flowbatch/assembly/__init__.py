"""Assembly batching."""

from flowbatch.assembly.model import Job, Problem

__all__ = ["Job", "Problem"]
