"""Which files are weather grids, and how each kind is opened: NetCDF, Zarr, GRIB, or a zip."""

import atexit
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from geoflux._errors import InputError, Problem
from geoflux._tasks import has_processes
from geoflux.inputs import archives
from geoflux.inputs.source import Source

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = {".nc", ".nc4", ".netcdf", ".cdf", ".zarr", ".grib", ".grb", ".grib2", ".grb2"}
_FIRST_BYTES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF", b"GRIB")
_MOST_PACKED = 1000  # times smaller than unpacked; deflate's own limit is 1,032


def is_grid(path: Path) -> bool:
    """Whether this is a grid, or a folder or a zip that holds grids. A name may mislead."""
    if path.is_dir():
        return _is_store(path) or bool(_grids_in_folder(path))
    if path.suffix.lower() in _SUFFIXES or _first_bytes(path) in _FIRST_BYTES:
        return True
    with suppress(InputError, *archives.DAMAGED):  # reported where it is read as a table
        return bool(_grids_in_zip(path, path.name))
    return False


def datasets(source: Source) -> Iterator[tuple["xr.Dataset", str]]:
    """Each dataset of a section, not yet read, and how messages name it."""
    if source.data is not None:
        yield source.data, source.label
    for named in source.files():
        is_folder = named.is_dir() and not _is_store(named)
        for path in _grids_in_folder(named) if is_folder else [named]:
            label = source.model_copy(update={"path": path}).label
            parts = {label: path} if _first_bytes(path) != b"PK\x03\x04" else _unpacked(path, label)
            for name, part in parts.items():
                yield from ((dataset, name) for dataset in _opened(part, name))


def _is_store(folder: Path) -> bool:
    return folder.suffix == ".zarr" or any((folder / n).exists() for n in ("zarr.json", ".zgroup"))


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(4)
    return b""


def _grids_in_folder(folder: Path) -> list[Path]:
    files = [path for path in sorted(folder.glob("*")) if not archives.is_clutter(path.name)]
    grids = [path for path in files if path.is_file() and is_grid(path)]
    return [path for path in grids if path.suffix.lower() != ".zip"] or grids  # not both


def _grids_in_zip(path: Path, label: str) -> dict[str, int]:
    members = archives.members(path, label) if _first_bytes(path) == b"PK\x03\x04" else {}
    return {name: size for name, size in members.items() if Path(name).suffix.lower() in _SUFFIXES}


def _unpacked(path: Path, label: str) -> dict[str, Path]:
    status = path.stat()
    try:
        return _unpacked_once(path.resolve(), label, (status.st_mtime_ns, status.st_size))
    except (*archives.DAMAGED, NotImplementedError) as error:
        message = f"cannot be unpacked ({error}). Is the download complete, and the disk not full?"
        raise InputError(Problem(message, label)) from error


@cache
def _unpacked_once(path: Path, label: str, version: tuple[int, int]) -> dict[str, Path]:
    """Grids are read piece by piece during the run, so they stay until the program ends."""
    members = _grids_in_zip(path, label)
    if not members:
        raise InputError(Problem("is a zip that holds no NetCDF or GRIB file.", label))
    folder, size = _scratch_folder(), sum(members.values())
    if size > min(shutil.disk_usage(folder).free / 2, _MOST_PACKED * version[1]):
        message = f"holds {size / 2**30:,.1f} GiB, too much to unpack on the way. Unpack it first."
        raise InputError(Problem(message, label))
    paths = {}
    with zipfile.ZipFile(path) as archive:
        for number, name in enumerate(sorted(members)):
            paths[f"{label}/{name}"] = target = folder / str(number)
            with archive.open(name) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked, 2**22)
    return paths


def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="geoflux-weather-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _opened(path: Path, label: str) -> list["xr.Dataset"]:
    import xarray as xr  # slow to import

    if _first_bytes(path) == b"GRIB":
        return _grib(path, label)
    try:
        dataset = xr.open_dataset(
            path,
            engine="zarr" if path.is_dir() else "netcdf4",
            backend_kwargs={"consolidated": False} if path.is_dir() else None,
            cache=False,
            decode_times=False,
            decode_timedelta=False,
        )
    except (OSError, ValueError) as error:
        message = f"cannot be read as NetCDF, Zarr or GRIB ({error}). Is the download complete?"
        raise InputError(Problem(message, label)) from error
    return [dataset]


def _grib(path: Path, label: str) -> list["xr.Dataset"]:
    """One dataset for each kind of level and of time step."""
    try:
        import cfgrib
    except (ImportError, RuntimeError) as error:
        message = 'GRIB needs an extra: pip install "geoflux[grib]". Or download it as NetCDF.'
        raise InputError(Problem(message, label)) from error
    options = {
        "time_dims": ("valid_time",),  # sums are stored by the start and the step of a forecast
        "indexpath": str(_scratch_folder() / "{short_hash}.idx"),  # not beside the user's file
        "errors": "raise",
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # xarray's, about cfgrib's own calls
            return list(cfgrib.open_datasets(str(path), backend_kwargs=options, cache=False))
    except Exception as error:  # ecCodes has a class for each fault
        message = f"cannot be read as GRIB ({error}). Is the download complete?"
        raise InputError(Problem(message, label)) from error


def workers_can_read(sources: Sequence[Source]) -> bool:
    """Threads cannot read a grid side by side, and one in memory would cost more to send."""
    return has_processes() and all(source.path for source in sources)
