"""Reads priorities as weights. A larger weight counts more, but in most planning systems priority 1 is the top."""

from fractions import Fraction
from statistics import median

from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.values.units import MASSES, rank_of

_DIRECTIONS = {"1-first": "1 is the most urgent", "1-last": "the highest number is the most urgent"}
_MASS_OR_WEIGHT: dict[Form, str] = {
    "unused": "masses: leave them out of the plan",
    "as-typed": "how much lateness counts",
}
_LIKE_A_MASS = 200  # as the median of a column
_CLEAR_MASS_UNITS = MASSES.keys() - {"g", "t"}  # a single letter may be any code


def settle_weights(context: Context, column: Column, grid: Grid) -> None:
    """Set aside a column of weights that holds masses, turn words such as "High" into weights, or check its numbers."""
    label = column.heading.label
    beside = grid.column_at(column.heading.index + 1)
    units = {text.lower() for text in beside.distinct_texts()} if beside else set()
    if units and units <= _CLEAR_MASS_UNITS:
        context.remarks.notice(f'"{label}" looks like a mass, so it is not taken as weight.')
        column.set_aside()
        return
    ranks = {text: rank_of(text) for text in column.distinct_texts()}
    if ranks and all(ranks.values()):
        column.values = {text: rank for text, rank in ranks.items() if rank}
        listed = ", ".join(f"{text} as {rank}" for text, rank in ranks.items())
        context.remarks.notice(f'In "{label}", lateness counts by these weights: {listed}.')
        return
    _settle_numbers(context, column)


def _settle_numbers(context: Context, column: Column) -> None:
    """Reverse priorities in which 1 comes first, or ask which way they run, or whether large ones are masses."""
    heading = column.heading
    direction = context.options.priority
    numbers = {text: value for text, value in column.values.items() if isinstance(value, int | Fraction) and value >= 0}
    if len(set(numbers.values())) < 2:
        return
    if direction == "1-first":
        least_urgent = max(numbers.values())
        column.values |= {text: least_urgent + 1 - value for text, value in numbers.items()}
    elif direction is None and (heading.guessed or heading.stem_words not in ("weight", "w")):
        question = Question(f'Which priority in "{heading.label}" comes first?', "priority", _DIRECTIONS)
        if heading.guessed:
            context.remarks.doubt(question, "It is not used yet.")
            column.set_aside()
        else:
            context.remarks.doubt(question, "The highest number is taken as the most urgent.")
    elif median(map(float, numbers.values())) >= _LIKE_A_MASS:
        text = f'"{heading.label}" has large numbers. Are they masses, or how much lateness counts?'
        context.doubt(heading, text, _MASS_OR_WEIGHT, "They are taken as how much lateness counts.")
