"""The models. No other shared code names one."""

from typing import cast

from flowbatch import assembly, melt, steel, unit
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.model import Model, PlanT
from flowbatch.core.plan import Plan
from flowbatch.core.problem import BaseProblem, ProblemT

SomeModel = Model[BaseProblem, Plan]


def _checked(model: Model[ProblemT, PlanT]) -> SomeModel:
    """mypy holds each package to the protocol here. Shared code gives a model only its own problems and plans."""
    return cast(SomeModel, model)


_IN_THE_MENU = (_checked(steel), _checked(unit), _checked(assembly), _checked(melt))

MODELS = {model.DECLARATION.name: model for model in _IN_THE_MENU}
DECLARED: dict[str, Declaration[BaseProblem]] = {name: model.DECLARATION for name, model in MODELS.items()}
SCHEMAS = {name: declared.schema for name, declared in DECLARED.items()}
