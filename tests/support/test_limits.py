import pytest

from nbnexact.support import limits


def test_a_deadline_interrupts_work_that_makes_no_check():
    with (
        pytest.raises(limits.OutOfTime, match="spinning"),
        limits.within(0.01),
        limits.interrupting("spinning"),
    ):
        while True:
            pass


def test_ctrl_c_stays_ctrl_c():
    with pytest.raises(KeyboardInterrupt), limits.within(1000), limits.interrupting("spinning"):
        raise KeyboardInterrupt
