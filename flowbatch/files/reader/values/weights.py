"""Priorities as weights. A weight counts the more the larger it is; in most planning systems, priority 1 is the top."""

from fractions import Fraction
from statistics import median

from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.values.units import MASSES, rank_of

_DIRECTIONS = {"1-first": "1 is the most urgent", "1-last": "the highest number is the most urgent"}
_LIKE_A_MASS = 200  # as the median of a column


def settle_weights(context: Context, column: Column, grid: Grid) -> None:
    heading = column.heading
    remarks = context.remarks
    direction = context.options.priority
    beside = next((other for other in grid.columns if other.heading.index == heading.index + 1), None)
    if (
        beside
        and (units := {text.lower() for text in set(beside.texts)} - {""})
        and units <= MASSES.keys() - {"g", "t"}
    ):
        remarks.notice(f'"{heading.label}" looks like a mass, so it is not taken as weight.')
        column.set_aside()
        return
    ranks = {text: rank_of(text) for text in dict.fromkeys(column.texts) if text}
    if ranks and all(ranks.values()):
        column.values = {text: rank for text, rank in ranks.items() if rank}
        counts = ", ".join(f"{text} as {rank}" for text, rank in ranks.items())
        remarks.notice(f'In "{heading.label}", lateness counts by these weights: {counts}.')
        return
    numbers = {text: value for text, value in column.values.items() if isinstance(value, int | Fraction) and value >= 0}
    if len(set(numbers.values())) < 2:
        return
    if direction == "1-first":
        least_urgent = max(numbers.values())
        column.values |= {text: least_urgent + 1 - value for text, value in numbers.items()}
    elif direction is None and (heading.guessed or words_of(heading.stem) not in ("weight", "w")):
        meanwhile = "It is not used yet." if heading.guessed else "The highest number is taken as the most urgent."
        remarks.doubt(Question(f'Which priority in "{heading.label}" comes first?', "priority", _DIRECTIONS), meanwhile)
        if heading.guessed:
            column.set_aside()
    elif context.form(heading) == "unused":
        column.set_aside()
    elif median(map(float, numbers.values())) >= _LIKE_A_MASS:
        text = f'"{heading.label}" has large numbers. Are they masses, or how much lateness counts?'
        choices: dict[Form, str] = {
            "unused": "masses: leave them out of the plan",
            "as-typed": "how much lateness counts",
        }
        context.doubt(heading, text, choices, "They are taken as how much lateness counts.")
