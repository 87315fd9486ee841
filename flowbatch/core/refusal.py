"""The one exception that bad input raises, from the reader or from a solver."""

from dataclasses import dataclass

from flowbatch.core.text import capitalised

MOST_FAULTS = 50


@dataclass(frozen=True)
class Fault:
    """One thing wrong. `message` says what, and how to fix it; `row` is as a spreadsheet numbers it."""

    message: str
    row: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        place = [
            f"row {self.row}" if self.row is not None else "",
            f"column {self.column}" if self.column else "",
            f'value "{self.value}"' if self.value else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{capitalised(where)}: {self.message}" if where else self.message


@dataclass(frozen=True)
class Question:
    """Something that a file leaves open. Setting the reading option `option` to a key of `choices` settles it."""

    text: str
    option: str
    choices: dict[str, str]
    column: str = ""  # the header that it is about, where the option holds an answer for each

    @property
    def flags(self) -> str:
        """How to answer on the command line."""
        flag = "--" + self.option.replace("_", "-")
        values = {f'"{self.column}={key}"' if self.column else key: words for key, words in self.choices.items()}
        return "Answer with " + " or ".join(f"{flag} {value} ({words})" for value, words in values.items()) + "."

    def __str__(self) -> str:
        return f"{self.text} {self.flags}"


class Refusal(ValueError):
    """Input that cannot be planned. Its text is fit to show to a planner as it is."""

    def __init__(self, *faults: Fault | str, questions: tuple[Question, ...] = ()) -> None:
        super().__init__(*faults[:MOST_FAULTS])
        self.faults = tuple(Fault(f) if isinstance(f, str) else f for f in faults[:MOST_FAULTS])
        self.unlisted = len(faults) - len(self.faults)
        self.questions = questions

    def __str__(self) -> str:
        lines = [str(entry) for entry in (*self.faults, *self.questions)]
        if self.unlisted:
            lines.append(f"There are more problems; these are the first {MOST_FAULTS}.")
        return "\n".join(lines)


class CheckFailed(RuntimeError):
    """A plan breaks its model's rules: a fault in flowbatch, never in the input."""


def require(holds: object, rule: str) -> None:
    """A checker's assertion, which `python -O` does not remove."""
    if not holds:
        raise CheckFailed(f"The plan breaks a rule: {rule}.")
