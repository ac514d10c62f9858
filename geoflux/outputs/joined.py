"""The GeoPackage of `geoflux check`, which replaces an earlier one and nothing else."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd

from geoflux._errors import InputError, Problem
from geoflux.outputs.folder import check_not_a_result
from geoflux.outputs.layers import begin_for_gis

_MARK = "Written by geoflux check"  # the description of each table


def check_joined_path(path: Path) -> None:
    if path.suffix.lower() != ".gpkg":
        raise InputError(
            Problem("is not the name of a GeoPackage, such as joined.gpkg.", str(path))
        )
    check_not_a_result(path)
    if path.exists() and not _is_all_ours(path):
        message = "holds something that geoflux check did not write. Choose another name."
        raise InputError(Problem(message, str(path)))


def write_joined_file(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> None:
    """The file appears whole or not at all."""
    check_joined_path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".geoflux-", dir=path.parent) as folder:
            draft = Path(folder, path.name)
            begin_for_gis(layers, draft)()
            with closing(sqlite3.connect(draft)) as database, database:
                database.execute("UPDATE gpkg_contents SET description = ?", [_MARK])
            draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        message = f"cannot be written ({error}). Close it in your GIS, or choose another place."
        raise InputError(Problem(message, str(path))) from None


def _is_all_ours(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            marks = database.execute("SELECT DISTINCT description FROM gpkg_contents").fetchall()
    except sqlite3.Error:
        return False
    return marks == [(_MARK,)]
