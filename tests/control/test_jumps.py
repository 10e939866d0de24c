"""Which of the clock's jumps a correction is put down to."""

import pytest

from gardener.ledger.status import Jump
from gardener.timing.jumps import step_back, step_forward


def boots_ahead(*lengths):
    return [Jump(day=day, days=days, counted=True) for day, days in enumerate(lengths)]


def shares(corrections):
    return [(correction.jump.day, correction.days) for correction in corrections]


@pytest.mark.parametrize(
    ("lengths", "back", "blamed"),
    [
        ((20, 300, 1), 20, [(0, 20)]),
        ((300, 2), 20, [(0, 20)]),
        ((5, 15, 10), 22, [(2, 10), (1, 12)]),
        ((3, 2), 20, []),
    ],
)
def test_a_step_back_blames_one_of_its_length_then_a_longer_then_the_latest(lengths, back, blamed):
    assert shares(step_back(boots_ahead(*lengths), back, today=9)) == blamed


def test_a_step_forward_corrects_the_latest_step_back_first():
    jumps = boots_ahead(20, 300)
    step_back(jumps, 20, today=9)
    step_back(jumps, 300, today=9)
    assert shares(step_forward(jumps, 305, 9, at_boot=False)) == [(1, -300), (0, -5)]


def test_a_short_time_switched_off_is_no_correction_of_a_long_step_back():
    step_back(jumps := [], 300, today=1)
    assert step_forward(jumps, 2, 5, at_boot=True) == []
    assert shares(step_forward(jumps, 300, 9, at_boot=True)) == [(1, -300)]
    assert [(jump.day, jump.days) for jump in jumps] == [(5, 2)]


def test_many_power_cuts_do_not_crowd_out_a_long_leap():
    jumps = boots_ahead(300)
    for day in range(1, 100):
        step_forward(jumps, 1, day, at_boot=True)
    assert len(jumps) == 16
    assert shares(step_back(jumps, 300, today=100)) == [(0, 300)]


def test_a_step_that_is_corrected_in_two_parts_is_forgotten():
    step_forward(jumps := [], 20, 0, at_boot=False)
    assert [shares(step_back(jumps, days, today=1)) for days in (14, 6)] == [[(0, 14)], [(0, 6)]]
    assert jumps == []


def test_a_boot_corrects_what_a_step_forward_left_of_a_step_back():
    step_back(jumps := [], 20, today=1)
    step_forward(jumps, 14, 2, at_boot=False)
    assert shares(step_forward(jumps, 6, 3, at_boot=True)) == [(1, -6)]
    assert jumps == []


def test_each_jump_remembers_whether_its_own_step_back_came_at_a_boot():
    jumps = boots_ahead(20, 300)
    step_back(jumps, 20, today=9, at_boot=True)
    step_back(jumps, 300, today=9)
    assert [jump.undone_at_boot for jump in jumps] == [True, False]
