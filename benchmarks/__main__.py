"""Run the named benchmarks, or all of them."""

import argparse
import os
import platform
from collections.abc import Callable
from functools import partial

from benchmarks import casts, growth, hours, jobshop, known, ladle, lines, load, melt, repaint, risk, rules, versus

PARTS: list[Callable[[], None]] = [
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
    casts.casts,
    casts.casts_peer,
    jobshop.jobshop,
    growth.growth,
    growth.reading,
    hours.hours,
    ladle.ladle,
    risk.risk,
    repaint.cold,
    repaint.repaint,
    repaint.many_plans,
    load.load,
    versus.free,
]


def main() -> None:
    """Run the parts that the command line names, and print their results as Markdown tables."""
    by_name = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser("benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"one of: {', '.join(by_name)}")
    shops = parser.add_argument_group("jobshop")
    shops.add_argument("--sets", nargs="+", choices=jobshop.SETS, default=jobshop.SETS, help="the sets to measure")
    shops.add_argument("--peer-instances", type=int, metavar="N", help="of each set for CP-SAT (default: all)")
    shops.add_argument("--seconds", type=float, default=jobshop.SECONDS, help="for each of our solves")
    shops.add_argument("--peer-seconds", type=float, default=jobshop.PEER_SECONDS, help="for each of CP-SAT's")
    given = parser.parse_args()
    by_name["jobshop"] = partial(jobshop.jobshop, given.sets, given.peer_instances, given.seconds, given.peer_seconds)
    names = given.parts or list(by_name)
    unknown = [name for name in names if name not in by_name]
    if unknown:
        parser.error(f"no such benchmark: {', '.join(unknown)} (choose from {', '.join(by_name)})")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        by_name[name]()


if __name__ == "__main__":
    main()
