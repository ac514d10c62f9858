"""What the formulas share: array helpers and the coefficient tables."""

import csv
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geoflux._common import Floats
from geoflux._errors import InputError, did_you_mean

GRAVITY = 9.81  # m/s2, rounded as in the published formulas

T = TypeVar("T")


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def polynomial(x: Floats, coefficients: Sequence[float]) -> Floats:
    """c0 + c1 x + c2 x^2 + ... by Horner's rule, in one temporary array."""
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total


def at_most(values: Floats, limit: float) -> Floats:
    """As np.minimum, which is slow with a single limit."""
    return values if values.max(initial=limit) <= limit else values.clip(-np.inf, limit)


def own(temporary: Floats) -> Floats | None:
    """For `out=`: overwriting an array keeps it in the processor's cache. A scalar cannot be."""
    return temporary if np.ndim(temporary) else None


def exp_in_place(temporary: Floats) -> Floats:
    return np.exp(temporary, out=own(temporary))


def in_place(operation: Callable[..., Floats], temporary: Floats, other: ArrayLike) -> Floats:
    """The result of `operation`, written over `temporary` if it has room for it."""
    shape = np.shape(temporary)
    theirs = np.shape(other)
    alike = theirs in (shape, (), (*shape[:-1], 1))  # the usual cases, which are quick to tell
    fits = shape and (alike or shape == np.broadcast_shapes(shape, theirs))
    return operation(temporary, other, out=temporary if fits else None)


def subtract_from(part: Floats, whole: ArrayLike, out: Floats | None) -> Floats:
    """This and the next are for `in_place`, when the temporary is the second operand."""
    return np.subtract(whole, part, out=out)


def divide_into(divisor: Floats, whole: ArrayLike, out: Floats | None) -> Floats:
    return np.divide(whole, divisor, out=out)


def is_zero(values: ArrayLike) -> bool:
    """Whether this is the scalar zero, for which a correction can be skipped."""
    return np.ndim(values) == 0 and values == 0


def choose(options: Mapping[str, T], name: str, what: str) -> T:
    """The option of that name, or an error that lists the known ones."""
    if name not in options:
        hint = did_you_mean(str(name), options)
        raise InputError(f"unknown {what} '{name}': choose from {', '.join(options)}.{hint}")
    return options[name]


@cache
def read_table(name: str) -> list[dict[str, str]]:
    """The rows of tables/NAME.csv."""
    text = (files("geoflux.physics") / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def read_values(name: str) -> dict[str, float]:
    """A table that has the columns `name` and `value`."""
    return {row["name"]: float(row["value"]) for row in read_table(name)}


def numbers(row: Mapping[str, str], *columns: str) -> tuple[float, ...]:
    """The numbers in these columns of a row; empty cells are skipped."""
    return tuple(float(row[column]) for column in columns if row[column])
