import pytest

from gardener.timing import clock
from tests.control.yard import DAY


@pytest.mark.parametrize(
    ("standing", "maxerror", "synced"),
    [
        pytest.param(0, 50_000, True, id="ntpd, or chrony with rtcsync"),
        pytest.param(5, 50_000, True, id="chrony without rtcsync"),
        pytest.param(5, 16_000_000, False, id="no source"),
        pytest.param(-1, 0, False, id="the call is forbidden"),
    ],
)
def test_what_the_kernel_says_of_its_time_source(monkeypatch, tmp_path, standing, maxerror, synced):
    def adjtimex(timex):
        assert timex.contents.modes == 0, "it may only read"
        timex.contents.maxerror = maxerror
        return standing

    monkeypatch.setattr(clock, "_TIMESYNCD_FLAG", tmp_path / "absent")
    system = clock.SystemClock()
    system._adjtimex = adjtimex
    assert system.read().synced is synced


def test_reset_vouches_for_a_clock_with_no_source_until_the_next_boot(yard):
    yard.synced = False
    assert "send reset" in yard.start().problems["clock"]
    assert yard.command("reset")["ok"]
    yard.start().wait(2 * DAY)
    assert yard.cut_days() == [1, 2]
    yard.reboot().wait(2 * DAY)
    assert (yard.cut_days(), yard.state["mode"]) == ([1, 2], "waiting")


def test_reset_cannot_vouch_for_an_impossible_date(yard):
    yard.wall, yard.synced = 60.0, False
    yard.start().command("reset")
    assert "impossible date" in yard.problems["clock"]
