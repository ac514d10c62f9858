"""The output folder of `geoflux compare`: two tables and a plot."""

from pathlib import Path

from geoflux.analysis.comparison import Comparison
from geoflux.inputs.data import Inputs
from geoflux.outputs.charts.comparison import models
from geoflux.outputs.charts.figure import draw_chart
from geoflux.outputs.folder import COMPARISON, check_folder, staged
from geoflux.outputs.record import checksums, write_record
from geoflux.outputs.tables import write_csv

_DAILY, _PLOT = "comparison_daily.csv", "comparison.png"


def check_comparison_folder(out: Path) -> None:
    check_folder(out, [COMPARISON, _DAILY, _PLOT])


def write_comparison(comparison: Comparison, inputs: Inputs, out: Path) -> None:
    with staged(out) as folder:
        daily = comparison.daily.assign(time=comparison.daily["time"].dt.strftime("%Y-%m-%d"))
        write_csv(comparison.totals, folder / COMPARISON)
        write_csv(daily, folder / _DAILY)
        draw_chart(models(comparison)).savefig(folder / _PLOT, dpi=150)
        write_record(inputs.project, checksums(inputs.files), comparison.warnings, folder)
