"""The list of the models. Shared code reaches a model only through the tables here, by its command's name."""

from typing import cast

from flowbatch import assembly, jobshop, melt, steel, unit
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.model import Model, PlanT
from flowbatch.core.plan import Plan
from flowbatch.core.problem import BaseProblem, ProblemT

SomeModel = Model[BaseProblem, Plan]  # any of them, as shared code sees it


def _checked(model: Model[ProblemT, PlanT]) -> SomeModel:
    """Return the package as `SomeModel`, which makes mypy check it against the protocol.

    The cast is safe because shared code gives a model only its own problems and plans.
    """
    return cast(SomeModel, model)


_IN_THE_MENU = (_checked(steel), _checked(unit), _checked(assembly), _checked(melt), _checked(jobshop))

MODELS = {model.DECLARATION.name: model for model in _IN_THE_MENU}
DECLARED: dict[str, Declaration[BaseProblem]] = {name: model.DECLARATION for name, model in MODELS.items()}
SCHEMAS = {name: declared.schema for name, declared in DECLARED.items()}
