"""Describes what an installed antrange offers. To pin a release, install it and run this file.

python tests/surface/describe.py > tests/surface/COMMIT.json
"""

import ast
import dis
import importlib
import inspect
import itertools
import json
import pkgutil
import subprocess
import sys
import tempfile
import typing
from pathlib import Path

import pydantic
import typer

ANTRANGE = [sys.executable, "-m", "antrange.cli"]
# Run in this order in one folder. Between them they give every kind of result.
COMMANDS = {
    "demo": "demo --room -o demo",
    "analyse": "analyse demo/swr.s1p --e-plane demo/cut-E-plane.csv --reference demo/cut-E-plane.csv",
    "design": "design --frequency 10GHz --gain 12 --feed 50 -o horn",
    "predict": "predict horn/plan.toml --frequency 8GHz",
    "check": "check horn/plan.toml --simulate",
    "export": "export demo/swr.s1p --to csv -o exported",
}


def parameters(function):
    """As in a signature: "name" is needed, "name=" has a default, and after "*" they go by keyword."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception takes whatever its built-in parent takes
        return []
    words = []
    for each in found:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append(("*" if each.kind == each.VAR_POSITIONAL else "**") + each.name)
            continue
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(each.name + ("" if each.default is each.empty else "="))
    return words


def members(kind):
    """A class's own and inherited members, and the attributes that its methods set."""
    found = {}
    for parent in reversed(kind.__mro__):
        if not parent.__module__.startswith("antrange"):
            continue
        names = [*vars(parent), *vars(parent).get("__annotations__", {})]
        for name in names:
            value = getattr(kind, name, None)
            found[name] = parameters(value) if inspect.isroutine(value) and callable(value) else None
        for value in vars(parent).values():
            if inspect.isfunction(value) and value.__code__.co_filename.endswith(".py"):
                found |= {name: None for name in attributes_set_by(value) if name not in found}
    return {name: each for name, each in found.items() if not name.startswith(("_", "model_"))}


def attributes_set_by(method):
    steps = list(dis.get_instructions(method))
    return [
        step.argval
        for before, step in itertools.pairwise(steps)
        if step.opname == "STORE_ATTR" and "self" in str(before.argval)
    ]


def defined_in(module):
    names = list(getattr(module, "__all__", []))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [
                each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)
            ]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def describe(value):
    if inspect.isclass(value) and value.__module__.startswith("antrange"):
        return {"parameters": parameters(value), "members": members(value)}
    return {"parameters": parameters(value)} if inspect.isfunction(value) else {}


def public_names(packages):
    found = {}
    for package in map(importlib.import_module, packages):
        inside = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in [package.__name__, *(each.name for each in inside)]:
            if "._" not in name and "Internal to" not in (module := importlib.import_module(name)).__doc__:
                found[name] = {each: describe(getattr(module, each)) for each in defined_in(module)}
    return found


def flags():
    from antrange.cli.main import app

    top = typer.main.get_command(app)
    return {
        name: [word for each in command.params for word in [*each.opts, *each.secondary_opts]]
        for name, command in {"antrange": top, **top.commands}.items()
    }


def plan_keys(kind=None, prefix=""):
    from antrange.procedures.plan import Plan

    kind = kind or Plan
    if not (inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel)):
        return [key for inner in typing.get_args(kind) if inner for key in plan_keys(inner, prefix)]
    keys = []
    for name, field in kind.model_fields.items():
        key = prefix + (field.alias or name)
        keys += [key, *plan_keys(field.annotation, f"{key}.")]
    return keys


def keys_of(value, prefix=""):
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, prefix)}
    if isinstance(value, dict):
        return {
            key for name, each in value.items() for key in {prefix + name, *keys_of(each, f"{prefix}{name}.")}
        }
    return set()


def result_keys(folder):
    found = {}
    for name, command in COMMANDS.items():
        printed = subprocess.check_output([*ANTRANGE, *command.split(), "--json"], cwd=folder, timeout=600)
        found[name] = sorted(keys_of(json.loads(printed)))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        surface = {
            "names": public_names(sys.argv[1:] or ["antrange"]),
            "flags": flags(),
            "plan_keys": plan_keys(),
            "result_keys": result_keys(Path(scratch)),
        }
    lines = [f"{json.dumps(part)}: {json.dumps(each)}" for part, each in surface.items()]
    print("{\n" + ",\n".join(lines).replace('}, "', '},\n"') + "\n}")
