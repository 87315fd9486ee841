"""Describes functions, classes and flags as plain data, so that they can be held against a release's."""

import argparse
import inspect
from enum import Enum

from pydantic import BaseModel

from flowbatch import cli


def parameters(function):
    """As in ["problem", "*seed=0"]: a star marks a keyword-only one."""
    found = []
    for name, parameter in inspect.signature(function).parameters.items():
        mark = {parameter.KEYWORD_ONLY: "*", parameter.VAR_POSITIONAL: "...", parameter.VAR_KEYWORD: "**"}
        default = "" if parameter.default is parameter.empty else "=" + _plain(parameter.default)
        found.append(mark.get(parameter.kind, "") + name + default)
    return found


def _plain(value):
    return repr(value) if value is None or isinstance(value, int | float | str | tuple) else "?"


def describe(thing):
    """A call's parameters under "", and under ".name" those of each method, or None for another member."""
    if inspect.isfunction(inspect.unwrap(thing)):
        return {"": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    found = (
        {}
        if issubclass(thing, Enum | Exception | str) or thing.__dict__.get("_is_protocol")
        else {"": parameters(thing)}
    )
    own = {name for base in thing.__mro__ if base.__module__.startswith("flowbatch") for name in vars(base)}
    for name in sorted(own - set(dir(BaseModel))):
        if not name.startswith("_"):
            member = getattr(thing, name)
            found["." + name] = parameters(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
    return found


def flags():
    """Each command's flags, with their choices."""
    main = cli.parser()
    commands = next(action for action in main._actions if isinstance(action, argparse._SubParsersAction)).choices
    return {
        f"{command} {flag}": [action.required, list(action.choices or ())]
        for command, parser in {"flowbatch": main, **commands}.items()
        for action in parser._actions
        for flag in action.option_strings
    }
