import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epidash.model.errors import InputError
from epidash.model.numbers import read_integer, read_number, shown
from tests.model.trees import SEEDED


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("0,5", 0.5),
        (",5", 0.5),
        ("0,125", 0.125),
        ("1,5e-3", 0.0015),
        ("1234,567", 1234.567),
        ("1.500", 1.5),
        ("−2", -2),
        ("\xa0+.5 ", 0.5),
        ("5.", 5),
        ("０，５", 0.5),
        ("1E−3", 0.001),
        (np.float32(0.5), 0.5),
        (3, 3),
    ],
)
def test_read_number(typed, number):
    assert read_number(typed, "x") == number


@pytest.mark.parametrize(
    ("typed", "message"),
    [("1,500", "could mean 1500 or 1.500"), ("", "needs a number"), (None, "needs a number"), ("1e999", "too large")]
    + [pytest.param(10**5000, "too large", id="huge integer")]
    + [(typed, "must be a number") for typed in ("1,000.5", "1,2,3", "0 5", "5%", "nan", "1_0", "0x1", True, math.inf)],
)
def test_read_number_refuses(typed, message):
    with pytest.raises(InputError, match=f"^beta.*{message}") as caught:
        read_number(typed, "beta", "set.beta")
    assert caught.value.field == "set.beta"


@SEEDED
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_decimal_comma_gives_the_same_number_or_a_question(number):
    assert read_number(repr(number), "x") == number
    try:
        assert read_number(repr(number).replace(".", ","), "x") == number
    except InputError as error:
        assert "could mean" in str(error)


def test_minus_zero_is_zero():
    assert math.copysign(1, read_number("-0", "x")) == 1


def test_read_integer():
    assert [read_integer(typed, "n", "n", 1, 1000) for typed in ("1e3", 2.0, " 1 ")] == [1000, 2, 1]
    with pytest.raises(InputError, match="could mean 1000 or 1"):
        read_integer("1.000", "n", "n", 1, 1000)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.5, "2.5"),
        (-0.42, "−0.42"),
        (1 / 3, "0.3333"),
        (28109.99, "28110"),
        (1.5e-07, "1.5e−7"),
        (1e100, "1e100"),
        (-0.0, "0"),
        (None, "–"),
        (math.nan, "–"),
        (-math.inf, "−∞"),
    ],
)
def test_shown(value, text):
    assert shown(value) == text
