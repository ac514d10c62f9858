"""The commands that take a project: demo, check, run, compare and diff."""

import shutil
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import geoflux

ProjectFile = Annotated[Path, typer.Argument(help="The project file, or its folder.")]
Out = Annotated[Path, typer.Option(help="The output folder.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting, as in model.lake_k=tedford."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask.distributed scheduler to run on.")
]


def register(app: typer.Typer) -> None:
    for command in (demo, check, run, compare, diff):
        app.command()(command)


def demo(
    out: Out = Path("geoflux-demo"),
    inputs: Annotated[
        Path | None, typer.Option(help="Also copy the demo's input files to this new folder.")
    ] = None,
) -> None:
    """Run the whole job on an invented catchment."""
    from geoflux.inputs.project import load_project
    from geoflux.outputs.folder import check_same_project

    package = Path(geoflux.__file__).parent
    layers = package / "layers" if (package / "layers").is_dir() else package.parent / "layers"
    check_same_project(out, load_project(layers).project.name)
    if inputs:
        if inputs.exists():
            raise geoflux.InputError(f"{inputs} exists already: name a new folder for --inputs.")
        shutil.copytree(layers, inputs, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    print("This catchment is invented. None of its numbers describes a real place.\n")
    run(inputs or layers, out)


def check(
    project: ProjectFile,
    overrides: Overrides = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.gpkg", help="Also write the joined layers.")
    ] = None,
) -> None:
    """Read and join a project, report what is tied to what, and list all its problems."""
    from geoflux.analysis.summary import with_share
    from geoflux.checking import join_to_review, review
    from geoflux.joining import write_joined
    from geoflux.outputs.joined import check_joined_path
    from geoflux.spatial.diagnosis import checked_project

    if out:
        check_joined_path(out)
    joined = join_to_review(checked_project(project, _settings(overrides)))
    found = review(joined)
    for subject, fact in found.facts.items():
        print(f"{subject + ':':<12}{fact}")
    print()
    for warning in found.warnings:
        print(f"warning: {with_share(warning)}")
    if not found.estimates_something:
        print(f"{project}: a run would estimate no emission. See the warnings.")
    elif found.warnings:
        print(f"{project}: it can be run, but see the warnings.")
    else:
        print(f"{project}: no problems found.")
    if out:
        write_joined(joined, out)
        print(f"The joined layers are in {out}")


def run(
    project: ProjectFile,
    out: Out = Path("output"),
    overrides: Overrides = None,
    scheduler: Scheduler = None,
) -> None:
    """Estimate a project's emissions and write its output folder."""
    from geoflux._processes import own_processes

    settings = _settings(overrides)
    with nullcontext() if scheduler else own_processes():
        result = geoflux.run(project, out, settings=settings, scheduler=scheduler, progress=True)
    report = f"; open {out / 'report.html'}" if result.project.output.report else ""
    print(f"{result}\n\nWritten to {out}{report}")


def compare(
    project: ProjectFile,
    models: Annotated[
        list[str] | None,
        typer.Argument(help="Lake or river k models. Default: all that the inputs allow."),
    ] = None,
    out: Out = Path("comparison"),
    overrides: Overrides = None,
) -> None:
    """Set the totals and daily series of gas-transfer models side by side."""
    names = [name for text in models for name in text.split(",") if name] if models else None
    comparison = geoflux.compare(project, names, out, settings=_settings(overrides), progress=True)
    print(f"{comparison}\n\nWritten to {out}")


def diff(
    project: Annotated[Path, typer.Argument(help="A project, or the output folder of a run.")],
    other: Annotated[
        Path | None, typer.Argument(help="Another one. Default: PROJECT, with its --set.")
    ] = None,
    out: Out = Path("difference"),
    overrides: Overrides = None,
    other_overrides: Annotated[
        list[str] | None,
        typer.Option("--set-other", metavar="KEY=VALUE", help="As --set, for the other side."),
    ] = None,
) -> None:
    """Show what changes from one project or output folder to another, or in a scenario."""
    first, second = _settings(overrides), _settings(other_overrides)
    found = geoflux.diff(project, other, out, settings=first, other_settings=second, progress=True)
    print(f"{found}\n\nWritten to {out}; open {out / 'report.html'}")


def _settings(overrides: list[str] | None) -> dict[str, Any]:
    from geoflux.inputs.project import parse_override

    return dict(map(parse_override, overrides or ()))
