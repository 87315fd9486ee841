"""Steel line sequencing."""

from flowbatch.steel.model import Changeover, Lot, Outage, Pin, Problem

__all__ = ["Changeover", "Lot", "Outage", "Pin", "Problem"]
