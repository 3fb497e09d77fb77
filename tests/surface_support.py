"""What the installed package offers to other programs, as JSON.

To record a release: python tests/surface_support.py > fixtures/released/COMMIT/surface.json
"""

import dataclasses
import inspect
import json
import typing
from enum import Enum
from unittest import mock

import typer

import transmute
from transmute import report
from transmute.cli import app


def surface():
    public = {name: getattr(transmute, name) for name in transmute.__all__}
    records = {name: one for name, one in vars(report).items() if dataclasses.is_dataclass(one)}
    return {
        "names": {name: _described(one) for name, one in public.items()},
        "json": {name: _json_fields(one) for name, one in records.items()},
        "commands": _commands(),
    }


def _described(public):
    if isinstance(public, type) and issubclass(public, Enum):
        return {"members": {member.name: member.value for member in public}}
    parameters = list(inspect.signature(public).parameters.values())
    members = vars(public) if isinstance(public, type) else ()
    return {
        "parameters": {one.name: _parameter(one, place) for place, one in enumerate(parameters)},
        "members": {name: type(members[name]).__name__ for name in members if name[0] != "_"},
    }


def _parameter(parameter, place):
    default, is_choice = parameter.default, typing.get_origin(parameter.annotation) is typing.Literal
    return {
        "place": None if parameter.kind is parameter.KEYWORD_ONLY else place,
        "required": default is parameter.empty,
        "default": None if default is parameter.empty else report.plain(default),
        "choices": dict.fromkeys(typing.get_args(parameter.annotation) if is_choice else (), True),
    }


def _json_fields(record):
    fields = (one for one in dataclasses.fields(record) if one.metadata.get("json", True))
    return {one.name: "when set" if one.metadata.get("optional") else "always" for one in fields}


def _commands():
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as called:
        app._run()
    group = typer.main.get_command(called.call_args.args[0])
    return {name: {"parameters": _flags(one)} for name, one in {"": group, **group.commands}.items()}


def _flags(command):
    flags = {}
    for place, one in enumerate(command.params):
        for spelling in one.opts if one.opts[0].startswith("-") else [f"argument {place}"]:
            flags[spelling] = {
                "required": one.required,
                "default": one.default,
                "takes_value": not getattr(one, "is_flag", False),
                "repeats": one.multiple or one.nargs == -1,
                "choices": dict.fromkeys(map(str, getattr(one.type, "choices", ())), True),
            }
    return flags


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
