import math

import numpy as np
import pytest

from qguess import InputError
from qguess.sweeps.grid import Grid


def axis(values):
    return Grid.of({"x": values}).axes["x"]


def test_a_range_has_both_ends_and_even_steps():
    values = axis("0:pi:101")
    assert (values[0], values[-1]) == (0, math.pi)
    np.testing.assert_allclose(values, np.linspace(0, math.pi, 101), rtol=1e-15)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("1:7:4", (1, 3, 5, 7)),
        ("0.3:0:4", (0.3, 0.2, 0.1, 0.0)),
        ("2:2:1", (2,)),
        (" 1, 1/4 ,10%,inf,", (1, 0.25, 0.1, math.inf)),
        ("12345678901234567891", (12345678901234567891,)),
        (np.arange(2), (0, 1)),
        ((n for n in (2.5, "a")), (2.5, "a")),
        ({3, 1}, (1, 3)),
        (np.float32(0.5), (0.5,)),
    ],
)
def test_values_keep_their_type(values, expected):
    assert repr(axis(values)) == repr(expected)


@pytest.mark.parametrize(
    "values",
    [
        "",
        "0:1",
        "0:1:1",
        "0:1:2.5",
        "0:inf:3",
        "0:1:1e12",
        "0:0:5",
        "a,b",
        "1,,2",
        [],
        [1, 1.0],
        [math.nan],
        [[1, 2]],
        [None],
        [1j],
        ["two\nlines"],
        range(10**12),
    ],
)
def test_bad_values_are_refused_by_name(values):
    with pytest.raises(InputError, match="x|points"):
        axis(values)


def test_a_huge_grid_is_refused_before_it_is_listed():
    with pytest.raises(InputError, match="1,000,000,000 points"):
        Grid.of(dict.fromkeys("abc", range(1000)))
