"""Waters x months for a whole run: on disk when large, and read back in pieces."""

import shutil
import tempfile
from collections.abc import Iterator
from copy import copy
from threading import Lock
from typing import Any, Literal, TypeAlias
from weakref import finalize

import numpy as np

from geoflux._common import Floats, Ints
from geoflux._errors import InputError
from geoflux.spatial.gridding.pieces import members_of

MOST_IN_MEMORY = 3_000_000  # values in one table: 24 MB
VALUES_PER_PIECE = 1_000_000
SHORTEST_PIECE = 6  # months; shorter ones would be read in too many small parts


def pieces(rows: int, months: int) -> Iterator[slice]:
    """The months, in pieces that are small enough to hold for this many waters or cells."""
    length = max(VALUES_PER_PIECE // max(rows, 1), SHORTEST_PIECE)
    return (slice(start, min(start + length, months)) for start in range(0, months, length))


def check_room(values: int, tables: float) -> None:
    """Refuse now what would fill the disk after hours of work."""
    folder, needed = tempfile.gettempdir(), 8 * values * tables
    if values > MOST_IN_MEMORY and needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"The monthly results need at least {needed / 1e9:,.1f} GB in {folder}, which has "
            f"{free / 1e9:,.1f} GB free. Make room there, or name another folder in TMPDIR."
        )


class ByMonth:
    """Reads like an array in three ways: `table[waters]`, `table[:, piece]` and `sum(axis=1)`.

    It is filled by `table[waters] = values`. A water that was never set has `blank` in all months.
    An array of blanks may still be filled in after that.
    """

    def __init__(self, waters: int, months: int, blank: Floats | float = 0.0) -> None:
        self.shape = (waters, months)
        self._blank = np.broadcast_to(np.asarray(blank, float), waters)
        self._store = (_OnDisk if waters * months > MOST_IN_MEMORY else _InMemory)(waters, months)
        self._factor: Floats | None = None

    @classmethod
    def of(cls, values: "WaterMonths") -> "ByMonth":
        if isinstance(values, ByMonth):
            return values
        table = cls(*values.shape)
        table[np.arange(len(values))] = values
        return table

    def __len__(self) -> int:
        return self.shape[0]

    def __setitem__(self, waters: Ints, values: Floats) -> None:
        assert self._factor is None
        self._store.write(waters, values)

    def __getitem__(self, key: Ints | int | tuple[slice, slice]) -> Floats:
        if isinstance(key, tuple):
            assert key[0] == slice(None)
            months = range(self.shape[1])[key[1]]
            return self._scaled(self._store.piece(months, self._blank), slice(None))
        waters = np.arange(len(self))[key]
        rows = self._scaled(self._store.rows(waters.ravel(), self._blank), waters.ravel())
        return rows.reshape(*waters.shape, self.shape[1])

    def __array__(self, *options: Any, **more: Any) -> Floats:
        return self[:, :]

    def sum(self, axis: Literal[1]) -> Floats:
        return self._scaled(self._store.sums(self._blank)[:, None], slice(None))[:, 0]

    def scaled(self, factor: Floats) -> "ByMonth":
        """A view: each water times its factor. A factor of 0 gives 0, even for an unknown value."""
        table = copy(self)
        table._factor = factor if self._factor is None else factor * self._factor
        return table

    def _scaled(self, values: Floats, waters: Ints | slice) -> Floats:
        if self._factor is not None:
            values *= self._factor[waters, None]
            values[self._factor[waters] == 0] = 0
        return values


# One block's results are plain arrays, and those of a run are not. Code that reads them takes both.
WaterMonths: TypeAlias = Floats | ByMonth


def each_month(table: WaterMonths, waters: Ints | slice = slice(None)) -> Iterator[Floats]:
    """The values of these waters in one month after another."""
    for piece in pieces(*table.shape):
        yield from np.ascontiguousarray(table[:, piece][waters].T)


class _InMemory:
    def __init__(self, waters: int, months: int) -> None:
        self._values, self._is_set = np.zeros((waters, months)), np.zeros(waters, bool)

    def write(self, waters: Ints, values: Floats) -> None:
        self._values[waters], self._is_set[waters] = values, True

    def piece(self, months: range, blank: Floats) -> Floats:
        values = self._values[:, months.start : months.stop].copy()
        values[~self._is_set] = blank[~self._is_set, None]
        return values

    def rows(self, waters: Ints, blank: Floats) -> Floats:
        return np.where(self._is_set[waters, None], self._values[waters], blank[waters, None])

    def sums(self, blank: Floats) -> Floats:
        return np.where(self._is_set, _sums(self._values), blank * self._values.shape[1])


class _OnDisk:
    """Each block of waters is kept as months x waters, so that a piece of it is one read."""

    def __init__(self, waters: int, months: int) -> None:
        self._months, self._file = months, _Scratch()
        self._where = np.zeros((2, waters), np.int32)  # each one's block, from 1, and its column
        self._blocks: list[tuple[Ints, int, Floats]] = []  # waters, place in the file, sums

    def write(self, waters: Ints, values: Floats) -> None:
        if not len(waters):
            return
        place = self._file.append(np.ascontiguousarray(values.T, float))
        self._blocks.append((waters, place, _sums(values)))
        self._where[0, waters], self._where[1, waters] = len(self._blocks), np.arange(len(waters))

    def piece(self, months: range, blank: Floats) -> Floats:
        values = np.repeat(blank[:, None], len(months), axis=1)
        for waters, place, _ in self._blocks:
            values[waters] = self._read(place, len(waters), months).T
        return values

    def rows(self, waters: Ints, blank: Floats) -> Floats:
        values = np.repeat(blank[waters, None], self._months, axis=1)
        blocks, columns = self._where[:, waters]
        numbers, group = np.unique(blocks, return_inverse=True)
        for number, some in zip(numbers, members_of(group, len(numbers)), strict=False):
            if number:
                held, place, _ = self._blocks[number - 1]
                values[some] = self._read(place, len(held), range(self._months))[:, columns[some]].T
        return values

    def sums(self, blank: Floats) -> Floats:
        sums = blank * self._months
        for waters, _, each in self._blocks:
            sums[waters] = each
        return sums

    def _read(self, place: int, waters: int, months: range) -> Floats:
        return self._file.read(place + 8 * waters * months.start, (len(months), waters))


def _sums(values: Floats) -> Floats:
    return np.einsum("ij->i", np.ascontiguousarray(values, float))


class _Scratch:
    """A file without a name, so that it goes with the result or the process, however that ends."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._file.write(content)
        self._lock = Lock()
        finalize(self, self._file.raw.close)

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        with self._lock:
            self._file.seek(0)
            return _Scratch, (self._file.read(),)

    def append(self, values: Floats) -> int:
        try:
            with self._lock:
                offset = self._file.seek(0, 2)
                self._file.write(values.data)
                self._file.flush()
        except OSError as error:
            raise InputError(
                f"The monthly results cannot be kept in {tempfile.gettempdir()} "
                f"({error.strerror}). Make room there, or name another folder in TMPDIR."
            ) from error
        return offset

    def read(self, offset: int, shape: tuple[int, int]) -> Floats:
        values = np.empty(shape)
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(values.data)
        return values
