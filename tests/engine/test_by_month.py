"""Monthly results read the same from memory and from disk."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from geoflux import InputError
from geoflux.engine import by_month
from geoflux.engine.by_month import ByMonth

EXPECTED = np.array([[4.5, 5, 6], [0, 0, 0], [7, 8, 9], [np.nan] * 3])


@pytest.fixture(params=[0, 100], ids=["disk", "memory"])
def table(request, monkeypatch):
    monkeypatch.setattr(by_month, "MOST_IN_MEMORY", request.param)
    table = ByMonth(4, 3, 0)
    table[np.array([2, 0])] = np.array([[1, 2, 3], [4.5, 5, 6]])
    table[np.array([3, 2])] = np.array([[np.nan] * 3, [7, 8, 9]])
    return table


@pytest.mark.parametrize("key", [2, np.array([3, 0, 0, 1]), np.empty(0, int), np.s_[:, 1:]])
def test_it_reads_like_an_array(table, key):
    np.testing.assert_array_equal(table[key], EXPECTED[key], strict=True)


def test_scaling_by_zero_leaves_nothing_unknown_and_the_original_alone(table):
    scaled = table.scaled(np.array([2.0, 1, 1, 0]))
    assert scaled.sum(axis=1).tolist() == [31, 0, 24, 0]
    assert scaled[:, :1].ravel().tolist() == [9, 0, 7, 0]
    np.testing.assert_array_equal(table.sum(axis=1), [15.5, 0, 24, np.nan])


@pytest.mark.parametrize("most", [0, 100], ids=["disk", "memory"])
def test_a_blank_that_is_filled_in_later_counts(most, monkeypatch):
    """A block whose areas do not change gives only their means, perhaps after one whose do."""
    monkeypatch.setattr(by_month, "MOST_IN_MEMORY", most)
    means = np.full(2, np.nan)
    areas = ByMonth(2, 2, means)
    areas[np.array([0])] = np.array([[1.0, 3.0]])
    means[:] = 2, 5
    assert areas[:, :].tolist() == areas[np.arange(2)].tolist() == [[1, 3], [5, 5]]
    assert areas.sum(axis=1).tolist() == [4, 10]


def test_it_can_be_pickled(table):
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(table)), EXPECTED)


def test_a_disk_that_is_too_small_is_named_beforehand(monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=5e9))
    by_month.check_room(200_000_000, 3)
    with pytest.raises(InputError, match=r"at least 7.2 GB .* has 5.0 GB free.*TMPDIR"):
        by_month.check_room(300_000_000, 3)
