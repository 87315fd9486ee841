"""Reads efficiencies, scrap and yields as shares of 1, whether they are typed as 85, 85% or 0.85."""

from fractions import Fraction

from flowbatch.core.refusal import Question
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.meanings.columns import (
    EFFICIENCY,
    OVERRUN,
    PRODUCED,
    PROGRESS,
    SCRAP,
    YIELD,
    Qualifier,
    count_field,
)
from flowbatch.files.reader.meanings.source import Figures, Source

_PERCENT = 100
_LARGEST_FRACTION = 3  # an efficiency of 1.2 is 120%, and nobody's is 3%
_WORDS_FOR_PERCENT = {"pct", "percent", "percentage", "prozent"}


def says_percent(source: Source, heading: Heading) -> bool:
    """Return whether a column's header or its cells say that it is in percent."""
    in_header = "%" in heading.label or _WORDS_FOR_PERCENT.intersection(heading.parsed.words.split())
    return bool(in_header) or _has_percent_signs(source, heading)


def _has_percent_signs(source: Source, heading: Heading) -> bool:
    return any(text.endswith("%") for text in source.texts(heading))


def _as_shares(source: Source, heading: Heading, figures: Figures, in_percent: bool) -> Figures:
    """Return figures as shares of 1. A cell with a percent sign is in percent whatever the others are."""
    return {
        row: figure / _PERCENT if in_percent or source.cell(row, heading).endswith("%") else figure
        for row, figure in figures.items()
    }


def shares(source: Source, heading: Heading, largest_fraction: int = 1) -> Figures:
    """Read a column that is in percent unless all of its plain figures are at most `largest_fraction`."""
    figures = source.figures(heading)
    source.refuse(heading, [row for row, figure in figures.items() if figure < 0], "This cannot be negative.")
    plain = [figure for row, figure in figures.items() if not source.cell(row, heading).endswith("%")]
    answer = source.context.form(heading)
    in_percent = answer == "percent" or (answer != "fraction" and max(plain, default=0) > largest_fraction)
    return _as_shares(source, heading, figures, in_percent)


def efficiencies(source: Source, machine: str) -> tuple[Heading | None, Figures]:
    """Return the column with a machine's efficiencies, and those that are not 100%. A 0 stands for a blank."""
    heading = next(iter(source.figure_columns(EFFICIENCY, machine)), None)
    if heading is None:
        return None, {}
    found = shares(source, heading, _LARGEST_FRACTION)
    return heading, {row: share for row, share in found.items() if share > 0 and share != 1}


def parts_of_one_piece(source: Source, ordered: Figures) -> Figures:
    """Return how far the rows of a single piece have got, where a percentage says that they are begun but not done."""
    for heading in source.figure_columns(PROGRESS) + source.figure_columns(PRODUCED):
        if says_percent(source, heading) or heading.parsed.is_headed(PROGRESS):
            found = {row: share for row, share in shares(source, heading).items() if share < 1 == ordered.get(row)}
            if any(found.values()):
                source.applied.add(heading.label)
                source.context.remarks.notice(f'Only what is left is planned, going by "{heading.label}".')
                return found
    return {}


def good_shares(source: Source) -> Figures:
    """Return the share of each row's pieces that come out good, where a column of scrap or yield says it is not all."""
    for qualifier in (SCRAP, YIELD, OVERRUN):
        for heading in source.figure_columns(qualifier):
            found = _losses_or_yields(source, heading, qualifier)
            if qualifier is OVERRUN:
                found = {row: 1 / (1 + share) for row, share in found.items() if share > 0}
            good = {row: 1 - share if qualifier is SCRAP else share for row, share in found.items() if share}
            impossible = [row for row, share in good.items() if not 0 < share <= 1]
            source.refuse(heading, impossible, "This is no share of the pieces that leaves any good ones.")
            good = {row: share for row, share in good.items() if 0 < share < 1}
            if good:
                source.applied.add(heading.label)
                source.context.remarks.notice(f'The quantities are raised to make up for "{heading.label}".')
                return good
    return {}


def _losses_or_yields(source: Source, heading: Heading, kind: Qualifier) -> Figures:
    """Read a column of scrap or yield, or ask. A bare "Scrap" of 3 may be pieces that were lost, and 0.5 may be 50%."""
    figures = source.figures(heading)
    is_scrap = kind is not YIELD
    answer = source.context.form(heading)
    if answer in ("percent", "fraction"):
        return _as_shares(source, heading, figures, in_percent=answer == "percent")
    largest = max(figures.values(), default=Fraction(0))
    is_percent = says_percent(source, heading)
    if not largest or (largest > _PERCENT and not is_percent):  # such as a steel's yield strength
        return {}
    field = count_field(source.context.schema)
    is_clear = _has_percent_signs(source, heading) or (is_percent if largest >= 1 else not is_scrap)
    # Heats may well allow for it, and an overrun may only be what the customer tolerates.
    may_not_apply = kind is OVERRUN or (field and field.by_mass)
    if (is_clear or (largest == 1 and not is_scrap)) and not may_not_apply:
        return _as_shares(source, heading, figures, in_percent=largest > 1 or is_scrap)
    choices = {"percent": f"yes, and {float(largest):g} is {float(largest):g}%"}
    if largest <= 1:
        choices["fraction"] = f"yes, and {float(largest):g} is {float(largest * _PERCENT):g}%"
    choices["unused"] = "no, plan the quantities as they are"
    text = f'Must more be made, to make up for "{heading.label}"?'
    source.context.remarks.ask(Question(text, "read", choices, heading.label))
    return {}
