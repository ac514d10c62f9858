"""Layers as a GeoPackage."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, starmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoflux._tasks import begun, has_processes, on_cluster, results_of

_ROWS_AT_ONCE = 50_000
_MOST_ROWS_SENT = 600_000  # to a worker, which holds them and the file in memory
_TO_MULTIPLE = {
    "Point": shapely.multipoints,
    "LineString": shapely.multilinestrings,
    "Polygon": shapely.multipolygons,
}


class _Layer(NamedTuple):
    name: str
    parts: Iterable[pa.Table]
    geometry_name: str
    geometry_type: str
    crs: str


def begin_layers(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> Callable[[], None]:
    """Begin a new file with one layer per frame, each with a spatial index. The result ends it.

    GDAL holds the interpreter lock while it writes, so another process does that if there is one.
    """
    path.unlink(missing_ok=True)
    prepared = starmap(_prepared, layers.items())
    if not has_processes() or sum(map(len, layers.values())) > _MOST_ROWS_SENT:
        return partial(_write_at, path, prepared)
    whole = [layer._replace(parts=list(layer.parts)) for layer in prepared]
    if on_cluster():
        return partial(_fetch, path, whole)
    return begun(partial(_write_at, path, whole))


def _fetch(path: Path, layers: list[_Layer]) -> None:
    path.write_bytes(*results_of(partial(_content, path.name), [layers]))


def _write_at(path: Path, layers: Iterable[_Layer]) -> None:
    if "!" not in str(path):
        _write(layers, path)
        return
    # pyogrio takes a path with this mark for one inside an archive.
    with TemporaryDirectory() as folder:
        _write(layers, Path(folder, "layers.gpkg"))
        shutil.move(Path(folder, "layers.gpkg"), path)


def _content(name: str, layers: Iterable[_Layer]) -> bytes:
    """For a worker, which need not see the output folder."""
    with TemporaryDirectory() as folder:
        _write(layers, Path(folder, name))
        return Path(folder, name).read_bytes()


def _write(layers: Iterable[_Layer], path: Path) -> None:
    failure = f"{path.name} could not be written. Is the disk full?"
    # Older versions of QGIS and GDAL warn of anything newer.
    options = {"VERSION": "1.2"}
    for layer in layers:
        try:
            pyogrio.write_arrow(
                _stream(iter(layer.parts)),
                path,
                layer.name,
                "GPKG",
                geometry_name=layer.geometry_name,
                geometry_type=layer.geometry_type,
                crs=layer.crs,
                dataset_options=options,
            )
            # The index is written last, on closing, where GDAL raises nothing.
            is_whole = pyogrio.read_info(path, layer.name)["capabilities"]["fast_spatial_filter"]
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"{failure} ({error})") from error
        if not is_whole:
            raise OSError(failure)


def _prepared(name: str, frame: gpd.GeoDataFrame) -> _Layer:
    """In parts that are made as they are used, which saves memory."""
    frame, geometry_type = _of_one_type(frame.infer_objects())
    starts = range(0, max(len(frame), 1), _ROWS_AT_ONCE)
    parts = (_as_arrow(frame.iloc[start : start + _ROWS_AT_ONCE]) for start in starts)
    return _Layer(name, parts, frame.active_geometry_name, geometry_type, frame.crs.to_wkt())


def _stream(parts: Iterator[pa.Table]) -> pa.RecordBatchReader:
    first = next(parts)
    batches = (batch for part in chain([first], parts) for batch in part.to_batches())
    return pa.RecordBatchReader.from_batches(first.schema, batches)


def _of_one_type(layer: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, str]:
    """A GIS wants one type per layer, so single shapes among multiple ones become multiple."""
    shapes = layer.geometry.to_numpy()
    codes = shapely.get_type_id(shapes)
    examples = shapes[np.unique(codes, return_index=True)[1]]
    types = [shape.geom_type for shape in examples if shape is not None]
    if len(types) != 2 or types[1] != f"Multi{types[0]}":
        return layer, types[0] if len(types) == 1 else "Unknown"
    single, shapes = codes == codes[codes >= 0].min(), shapes.copy()
    shapes[single] = _TO_MULTIPLE[types[0]](shapes[single, None])
    return layer.set_geometry(shapes, crs=layer.crs), types[1]


def _as_arrow(layer: gpd.GeoDataFrame) -> pa.Table:
    """With text for categories and for columns of nothing but None, which have no type in GDAL."""
    untyped = [name for name, dtype in layer.dtypes.items() if dtype.name == "object"]
    table = pa.table(layer.astype(dict.fromkeys(untyped, "str")).to_arrow(index=False))
    fields = [
        field.with_type(pa.large_string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    return table.cast(pa.schema(fields))
