"""Unit-job batching."""

from flowbatch.unit.model import Order, Problem

__all__ = ["Order", "Problem"]
