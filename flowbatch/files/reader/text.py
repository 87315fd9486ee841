"""Bytes to text, and separated text to cells."""

from flowbatch.files.reader.formats.charsets import ENCODINGS, decode
from flowbatch.files.reader.formats.separated import FORMULA, MOST_ROWS, SEPARATORS, split, too_many_rows

__all__ = ["ENCODINGS", "FORMULA", "MOST_ROWS", "SEPARATORS", "decode", "split", "too_many_rows"]
