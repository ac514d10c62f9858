"""The output folder of `geoflux diff`."""

import json
from collections.abc import Iterable
from pathlib import Path

from geoflux._common import Gas
from geoflux._version import __version__
from geoflux.analysis.difference.contrast import Contrast
from geoflux.analysis.difference.side import Cells, Side
from geoflux.inputs.settings import Scope
from geoflux.outputs.folder import DIFFERENCE, RECORD, check_folder, staged
from geoflux.outputs.geotiff import Image, geotiff
from geoflux.outputs.record import FORMAT_VERSION, checksums
from geoflux.outputs.report.difference import write_difference_report
from geoflux.outputs.styles import mass_style
from geoflux.outputs.tables import write_csv

_REPORT = "report.html"


def check_difference_folder(out: Path, gases: Iterable[Gas]) -> None:
    check_folder(out, [DIFFERENCE, _REPORT, *(f"difference_{gas}.tif" for gas in gases)])


def write_difference(contrast: Contrast, out: Path) -> None:
    with staged(out) as folder:
        for name, table in contrast.tables.items():
            write_csv(table, folder / f"{name}.csv")
        if cells := contrast.cells:
            for gas in cells.kg:
                _write_raster(cells, gas, contrast.pair.first.scope, folder)
        write_difference_report(contrast, folder / _REPORT)
        _write_record(contrast, folder)


def _write_raster(cells: Cells, gas: Gas, scope: Scope, folder: Path) -> None:
    description = f"change in {gas.upper()} per cell, {scope.start} to {scope.end}"
    image = Image(cells.grid, cells.numbers, cells.kg[gas], description, "kg", {})
    (folder / f"difference_{gas}.tif").write_bytes(geotiff(image))
    (folder / f"difference_{gas}.qml").write_text(mass_style(cells.kg[gas]), encoding="utf-8")


def _write_record(contrast: Contrast, folder: Path) -> None:
    first, other = contrast.pair.sides
    record = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "settings": first.settings,
        "other_settings": other.settings,
        "input_checksums": checksums(dict.fromkeys([*_files(first), *_files(other)])),
        "warnings": contrast.warnings,
        "files": sorted({path.name for path in folder.iterdir()} | {RECORD}),
    }
    text = json.dumps(record, indent=2, ensure_ascii=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def _files(side: Side) -> list[Path]:
    if side.budget:
        return side.budget.joined.inputs.files
    return [side.folder.resolve() / RECORD] if side.folder else []
