"""Bytes to tables of cell texts, for every kind of file that holds an order book."""

from flowbatch.files.reader.formats.kinds import enforce_size, open_source
from flowbatch.files.reader.formats.source import Source

__all__ = ["Source", "enforce_size", "open_source"]
