"""The compression of both raster formats."""

import zlib
from functools import cache

import numpy as np
from isal import isal_zlib

from geoflux._common import Floats

_WINDOW_BITS = 9  # maps repeat little but zeros, and a short window is quicker to search


def deflated(values: Floats) -> bytes:
    """By ISA-L, which is several times faster than the zlib of GDAL or HDF5, in the same format."""
    return isal_zlib.compress(np.ascontiguousarray(values, "<f8").data, 1, _WINDOW_BITS)


@cache
def deflated_zeros(count: int) -> bytes:
    return zlib.compress(bytes(8 * count))
