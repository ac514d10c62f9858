"""Global warming potentials."""

from functools import cache
from pathlib import Path

import pandas as pd


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_suffix(".csv"), index_col="set").assign(co2=1.0)


@cache
def gwp(set_name: str, gas: str) -> float:
    """kg of CO2 equivalent per kg of the gas. CH4 counts as biogenic."""
    return float(_table().at[set_name, gas])


def gwp_source(set_name: str) -> str:
    return str(_table().at[set_name, "source"])
