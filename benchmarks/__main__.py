"""Runs the named benchmarks, or all of them."""

import argparse
import os
import platform

from benchmarks import earlier, growth, hours, known, ladle, lines, load, melt, repaint, risk, rules, versus

PARTS = [
    versus.peer,
    versus.papers,
    known.cases,
    known.published,
    rules.changeovers,
    rules.books,
    rules.forbidden,
    rules.tardiness,
    rules.gaps,
    lines.lines,
    melt.melt,
    melt.melt_peer,
    growth.growth,
    growth.reading,
    earlier.earlier,
    hours.hours,
    ladle.ladle,
    risk.risk,
    repaint.cold,
    repaint.repaint,
    load.load,
    versus.free,
]

if __name__ == "__main__":
    by_name = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser("benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(by_name))
    names = parser.parse_args().parts or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        by_name[name]()
