"""The documents that Undo and Redo step through."""

from dataclasses import dataclass, field

from flowbatch.ui.state.document import Document

_MOST_STEPS = 50
_FEWEST_STEPS = 5
_MOST_OPERATIONS = 2_000_000  # in all the steps' plans, so that a huge plan's history does not fill the server


@dataclass
class History:
    """A history holds the last step that was recorded, those before it, and those that were undone."""

    present: Document
    past: list[Document] = field(default_factory=list)
    undone: list[Document] = field(default_factory=list)

    def record(self, document: Document) -> None:
        """Add a step, after which nothing can be redone."""
        size = len(self.present.best.plan.operations) if self.present.best else 0
        steps = max(_FEWEST_STEPS, min(_MOST_STEPS, _MOST_OPERATIONS // max(1, size)))
        self.past = [*self.past, self.present][-steps:]
        self.present = document
        self.undone = []

    def undo(self) -> None:
        """Make the step before the present one."""
        self.undone.append(self.present)
        self.present = self.past.pop()

    def redo(self) -> None:
        """Make the step that was last undone the present one."""
        self.past.append(self.present)
        self.present = self.undone.pop()
