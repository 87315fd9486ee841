"""The true number that Excel or LibreOffice notes beside an HTML cell's rounded text."""

import re

from flowbatch.files.reader.formats.display import DATE, FIRST_REAL_DATE, MOMENT, PLAIN, TIME, Display, show

_VALUE = re.compile(r"-?\d{0,15}\.?\d{1,30}(?:[eE][+-]?\d{1,2})?", re.ASCII)
_AMOUNT = re.compile(r"-?(\d[\d.,' ]{0,30}?) ?([^\W\d]{1,12}\.?)?", re.ASCII)
_CLOCK = re.compile(r"\d{1,6}:\d\d(?::\d\d)?")
_DATE = re.compile(r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}\b.{0,15}")
_MOST_DECIMALS = 15


def exact(shown: str, noted: str) -> tuple[float, Display] | None:
    """The value and how to write it, where the text is plainly that value. Otherwise the text says more."""
    if not _VALUE.fullmatch(noted):
        return None
    value = float(noted)
    if _CLOCK.fullmatch(shown):
        return value, TIME
    if _DATE.fullmatch(shown):
        day = show(value, DATE)[8:10]
        same_day = value >= FIRST_REAL_DATE and day in (part.zfill(2) for part in re.findall(r"\d+", shown))
        return (value, MOMENT if ":" in shown else DATE) if same_day else None
    if (found := _AMOUNT.fullmatch(shown)) and not re.match(r"0\d", shown):
        digits = int(re.sub(r"\D", "", found[1]))
        if any(abs(abs(value) * 10**decimals - digits) <= 0.5 for decimals in range(_MOST_DECIMALS)):
            return value, Display(unit=found[2]) if found[2] else PLAIN
    return None
