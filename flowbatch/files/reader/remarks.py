"""What there is to say about a table, gathered so that the planner hears all of it at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from flowbatch.core.refusal import MOST_FAULTS, Fault, Question, Refusal

_MOST_ROWS_NAMED = 5


@dataclass
class Remarks:
    lenient: bool = False
    faults: list[Fault] = field(default_factory=list)
    questions: dict[tuple[str, str], Question] = field(default_factory=dict)  # the first for each option and column
    doubts: dict[tuple[str, str], Question] = field(default_factory=dict)  # questions that do not stop the reading
    notices: list[str] = field(default_factory=list)

    def notice(self, *texts: str) -> None:
        self.notices += [text for text in texts if text not in self.notices]

    def ask(self, question: Question) -> None:
        self.questions.setdefault((question.option, question.column), question)

    def doubt(self, question: Question, meanwhile: str, firm: bool = False) -> None:
        """For a case that has a reading to fall back on, which `meanwhile` states. A page asks in any case."""
        if self.lenient:
            self.notice(f"{question.text} {meanwhile} To change that, open the original file.")
        elif firm:
            self.ask(question)
        else:
            self.doubts.setdefault((question.option, question.column), question)
            self.notice(f"{question.text} {meanwhile} {question.flags}")

    def refuse(self, faults: Iterable[Fault]) -> None:
        """One more than a refusal lists is kept, so that it can say that there are more."""
        self.faults += islice(faults, MOST_FAULTS + 1)

    def raise_any(self) -> None:
        if self.faults or self.questions:
            by_row = sorted(self.faults, key=lambda fault: fault.row or 0)
            raise Refusal(*by_row, questions=tuple((self.doubts | self.questions).values()))


def rows_named(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MOST_ROWS_NAMED:,} more" if len(numbers) > _MOST_ROWS_NAMED else ""
    return ("row " if len(numbers) == 1 else "rows ") + ", ".join(map(str, numbers[:_MOST_ROWS_NAMED])) + more
