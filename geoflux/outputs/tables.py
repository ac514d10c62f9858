"""Tables as CSV."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from geoflux._tasks import on_cluster, results_of

_CELLS_AT_ONCE, _CELLS_PER_TASK = 8_000_000, 1_000_000
_FORMULA = r"^\s*[=+\-@]"
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 without the index; numbers in full; empty for missing.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    is_sent = on_cluster() and frame.size > _CELLS_PER_TASK
    rows = (_CELLS_PER_TASK if is_sent else _CELLS_AT_ONCE) // max(frame.shape[1], 1) + 1
    starts = range(0, max(len(frame), 1), rows)
    pieces = ((frame.iloc[start : start + rows], start == 0) for start in starts)
    path.touch()  # for Python's errors, which name the file and the cause
    with pa.OSFile(str(path), "wb") as file:  # Arrow writes to it without the interpreter lock
        if is_sent:
            file.writelines(results_of(_lines, pieces))
        else:
            for piece in pieces:
                _write(*piece, file)


def _lines(piece: tuple[pd.DataFrame, bool]) -> pa.Buffer:
    lines = pa.BufferOutputStream()
    _write(*piece, lines)
    return lines.getvalue()


def _write(frame: pd.DataFrame, with_header: bool, file: pa.NativeFile) -> None:
    names = _as_text(pa.array([str(name) for name in frame.columns], pa.string())).to_pylist()
    table = pa.Table.from_arrays([_column(values) for _, values in frame.items()], names)
    csv.write_csv(table, file, csv.WriteOptions(include_header=with_header, batch_size=4096))


def _column(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes, names = values.cat.codes.to_numpy(), _column(values.cat.categories.to_series())
        names = names.combine_chunks() if isinstance(names, pa.ChunkedArray) else names
        return pa.DictionaryArray.from_arrays(codes, names, mask=codes < 0)
    values = values.infer_objects()
    if values.dtype.kind == "f":
        return pa.array(values + 0.0)  # -0.0 becomes 0
    if values.dtype.kind in "iub":
        return pa.array(values)
    return _as_text(pa.array(values.astype("str")))


def _as_text(texts: pa.Array) -> pa.Array:
    texts = pc.if_else(pc.equal(texts, ""), None, texts)
    risky = pc.match_substring_regex(texts, _FORMULA)
    if not pc.any(risky).as_py():
        return texts
    risky = pc.and_not(risky, pc.match_substring_regex(texts, _NUMBER))
    return pc.if_else(risky, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
