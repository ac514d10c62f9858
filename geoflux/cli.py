"""The `geoflux` command. It exits with 0 on success and 2 on bad input."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from typing import Annotated

import typer

from geoflux._errors import InputError
from geoflux._version import __version__
from geoflux.commands import field, init, project

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for commands in (project, init, field):
    commands.register(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"geoflux {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Greenhouse-gas budgets of lakes, reservoirs and rivers. Start with `geoflux demo`."""


def _tune_the_process() -> None:
    """What a library must leave to the program that calls it. None of it changes a result."""
    gc.set_threshold(500_000)  # by default, a million new geometries set off thousands of sweeps
    atexit.register(gc.freeze)  # nor need they be swept when the process ends
    # geoflux has threads of its own. Those of OpenBLAS would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if platform.libc_ver()[0] == "glibc":
        # Memory that is freed is kept in one heap for the next array, because fetching it from
        # the system again costs more than most arithmetic on it. See `man mallopt`.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):  # a console's code page may lack a lake's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    _tune_the_process()
    try:
        app(arguments, prog_name="geoflux")
    except InputError as error:
        count = len(error.problems)
        heading = "geoflux: " if count == 1 else f"geoflux found {count} problems:\n- "
        print(heading + "\n- ".join(map(str, error.problems)), file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # a full disk, or a file that is locked or may not be written
        said = f"{error.filename}: {error.strerror}." if error.filename else error
        print(f"geoflux: {said}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("geoflux: out of memory. Split the project by period or region.", file=sys.stderr)
        sys.exit(2)
