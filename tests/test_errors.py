import math
import warnings

import pytest

import qguess
from qguess import InputError, Notice
from qguess.errors import checked_tol, real_number, whole_number

TRINE = qguess.load_ensemble("trine")
STRATEGY = qguess.random_strategy(TRINE, seed=0)


def test_each_line_of_the_user_gets_its_own_notice():
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("default", Notice)
        qguess.Ensemble([[1, 1]])
        qguess.Ensemble([[1, 1]])
    assert [notice.filename for notice in shown] == [__file__] * 2


@pytest.mark.parametrize(
    "value",
    [math.nan, -0.5, "0.5", None, True, 1j, 10**5000],
    ids=lambda value: type(value).__name__,
)
def test_bad_numbers_are_refused_in_one_short_line(value):
    checks = (
        checked_tol,
        lambda x: real_number("x", x, 0, 1),
        lambda x: whole_number("x", x, 0, 1),
    )
    for check in checks:
        with pytest.raises(InputError, match="^.{20,100}$"):
            check(value)


@pytest.mark.parametrize(
    "call",
    [
        lambda **option: qguess.play(TRINE, STRATEGY, backend="numpy", **option),
        lambda **option: qguess.check_equivalence(TRINE, STRATEGY, backend="numpy", **option),
        lambda **option: qguess.sweep(TRINE, {"copies": [1]}, **option),
        lambda **option: qguess.solve(TRINE, **option),
        lambda **option: qguess.compare(TRINE, **option),
        lambda **option: qguess.entropic_bounds(TRINE, time_limit=0, **option),
    ],
)
def test_progress_is_a_function_and_not_a_switch(call):
    call(progress=False)
    with pytest.raises(InputError, match="progress must be a function"):
        call(progress=True)
