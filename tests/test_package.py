"""The direction of imports, and the public surface that every later version must keep."""

import ast
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

import geoflux
from geoflux.cli import app

ROOT = Path(__file__).parents[1]
STEPS = [
    ["_common", "_errors", "_progress", "_version"],
    ["_flags", "_tasks"],
    ["physics", "stats"],
    ["inputs"],
    ["field", "spatial"],
    ["engine"],
    ["analysis"],
    ["outputs"],
    ["prepare", "recalculating"],
    ["pipeline", "checking", "comparing", "diffing", "drivers", "plots"],
    ["gis", "joining", "_processes"],
    ["__init__"],
    ["commands"],
    ["cli"],
    ["__main__"],
]
PUBLIC = ["geoflux", *(f"geoflux.{m}" for m in ("physics", "field", "gis", "drivers", "plots"))]


def imported_parts(file):
    """The first name below geoflux of every import, also those inside functions."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{file} has a relative import"
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            )
            yield from (
                f"{n}.__init__".split(".")[1] for n in names if n.split(".")[0] == "geoflux"
            )


def test_imports_point_from_later_steps_to_earlier_ones():
    rank = {part: number for number, parts in enumerate(STEPS) for part in parts}
    wrong = [
        f"{file.relative_to(ROOT)} imports {part}"
        for file in (ROOT / "geoflux").rglob("*.py")
        for own in [file.relative_to(ROOT).parts[1].removesuffix(".py")]
        for part in imported_parts(file)
        if part != own and rank[part] >= rank[own]
    ]
    assert not wrong


def parameters(name, function):
    """A line for each parameter: its place if it can be given by place, and its default."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if each.kind == each.KEYWORD_ONLY else place
        plain = isinstance(each.default, str | bool | type(None))
        default = (
            "required"
            if each.default is each.empty
            else repr(each.default)
            if plain
            else "optional"
        )
        yield f"{name}({each.name}) {where} {default}"


def members(name, cls):
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{each.name}" for each in dataclasses.fields(cls))
    for member, value in vars(cls).items():
        if not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            if inspect.isfunction(value):
                yield from parameters(f"{name}.{member}", value)


def project_keys(model, prefix, seen):
    """Every key of the project file, through the sections that its annotations name."""
    for key, field in model.model_fields.items():
        yield f"{prefix}{key}"
        inner = [field.annotation]
        while inner:
            kind = inner.pop()
            inner += getattr(kind, "__args__", ())
            if hasattr(kind, "model_fields") and kind not in seen:
                seen.add(kind)
                yield from project_keys(kind, f"{prefix}{key}.", seen)


def surface():
    for module in map(import_module, PUBLIC):
        for member in module.__all__:
            name, value = f"{module.__name__}.{member}", getattr(module, member)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif callable(value):
                yield from parameters(name, value)
    for table in ("LAKE_MODELS", "RIVER_MODELS"):
        for name, model in getattr(geoflux.physics, table).items():
            yield from parameters(f"geoflux.physics.{table}[{name}].function", model.function)
    yield from project_keys(geoflux.Project, "key ", set())
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for each in command.params for flag in each.opts)


def test_the_public_surface_is_the_pinned_one():
    """To offer more, add its lines to the file. A line that is there may never go or change."""
    pinned = set((ROOT / "tests/public_surface.txt").read_text().splitlines())
    offered = set(surface())
    assert not pinned - offered, "this would break programs written against a release"
    assert not offered - pinned, "new public names: pin them, and list them in the reference"


def test_the_reference_lists_everything_public():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    names = [name for module in PUBLIC for name in import_module(module).__all__]
    names += [f"geoflux {name}" for name in typer.main.get_command(app).commands]
    assert not [name for name in names if f"`{name}" not in reference]
