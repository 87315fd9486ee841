"""Gathers what there is to say about a table, so that the planner hears all of it at once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from flowbatch.core.refusal import MOST_FAULTS, Fault, Question, Refusal

_MOST_ROWS_NAMED = 5


@dataclass
class Remarks:
    """A `Remarks` collects faults and questions, which stop the reading, and doubts and notices, which do not."""

    lenient: bool = False  # every doubt is only a notice, as a version-1 scenario has nobody to answer it
    faults: list[Fault] = field(default_factory=list)
    # Of both questions and doubts, the first for each option and column is kept.
    questions: dict[tuple[str, str], Question] = field(default_factory=dict)
    doubts: dict[tuple[str, str], Question] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    also_used: dict[str, str] = field(default_factory=dict)  # what each column that is no field has served as, by label

    def notice(self, *texts: str) -> None:
        """Add the notices that have not been given yet."""
        self.notices += [text for text in texts if text not in self.notices]

    def ask(self, question: Question) -> None:
        """Add a question that must be answered before the table can be read."""
        self.questions.setdefault((question.option, question.column), question)

    def doubt(self, question: Question, meanwhile: str, firm: bool = False) -> None:
        """Add a question about a case that has a reading to fall back on, which the sentence `meanwhile` states.

        A `firm` doubt stops the reading, unless that is lenient. A page asks about the other doubts too.
        """
        if self.lenient:
            self.notice(f"{question.text} {meanwhile} To change that, open the original file.")
        elif firm:
            self.ask(question)
        else:
            self.doubts.setdefault((question.option, question.column), question)
            self.notice(f"{question.text} {meanwhile} {question.flags}")

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Add faults: at most one more than a refusal lists, so that it can say that there are more."""
        self.faults += islice(faults, MOST_FAULTS + 1)

    def relocate_faults(self, origins: Mapping[tuple[int, str], tuple[int, str]]) -> None:
        """Point each fault in a cell that the reader has moved to the row and header where the file has that cell."""
        for index, fault in enumerate(self.faults):
            origin = origins.get((fault.row or 0, fault.column or ""))
            if origin:
                self.faults[index] = replace(fault, row=origin[0], column=origin[1])

    def raise_any(self) -> None:
        """Raise a `Refusal` if there is a fault or a question. It lists the doubts too."""
        if self.faults or self.questions:
            by_row = sorted(self.faults, key=lambda fault: fault.row or 0)
            raise Refusal(*by_row, questions=tuple((self.doubts | self.questions).values()))


def rows_named(numbers: Sequence[int]) -> str:
    """Name rows for a message, as in "row 4" or "rows 2, 3, 5, 8, 9 and 12 more"."""
    noun = "row" if len(numbers) == 1 else "rows"
    named = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED]))
    unnamed = len(numbers) - _MOST_ROWS_NAMED
    return f"{noun} {named} and {unnamed:,} more" if unnamed > 0 else f"{noun} {named}"
