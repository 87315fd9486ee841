"""Turns the bytes of any kind of file that holds an order book into tables of cell texts."""

from flowbatch.files.reader.formats.kinds import enforce_size, open_source
from flowbatch.files.reader.formats.source import Source

__all__ = ["Source", "enforce_size", "open_source"]
