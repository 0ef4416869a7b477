import math
import signal

import pytest

from qguess.runtime.budget import Budget
from qguess.runtime.notes import current_note, noting


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_no_share_of_endless_time_is_no_time():
    assert Budget().share(0).expired
    assert Budget().share(0.5).remaining == math.inf
    assert 0 < Budget().share(0.5, at_most=100).remaining <= 100


def test_one_interrupt_ends_inner_and_outer_budgets_but_not_later_ones():
    outer = Budget()
    with outer.ended_by_interrupt():
        inner, tidying = Budget(), Budget(100, interruptible=False)
        with inner.ended_by_interrupt():
            press_ctrl_c()
        assert inner.interrupted
        assert outer.interrupted
        assert Budget().expired
        assert outer.share(1).expired
        assert not tidying.share(0.5).expired
    assert not Budget().interrupted
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_interrupt_raises_even_in_a_new_inner_budget():
    with Budget().ended_by_interrupt():
        press_ctrl_c()
        with pytest.raises(KeyboardInterrupt), Budget().ended_by_interrupt():
            press_ctrl_c()


def test_an_interrupt_that_a_library_caught_reaches_the_outer_budget():
    outer = Budget()
    with outer.ended_by_interrupt():
        Budget().share(0.5).interrupt()
    assert outer.interrupted


def test_the_newest_note_holds_until_its_work_ends():
    with noting("searching"):
        with noting("compiling kernels"):
            assert current_note() == "compiling kernels"
        assert current_note() == "searching"
    assert current_note() == ""
