"""Learning from heights that people and arms report, slips included."""

from tests.control.yard import DAY


def resting(yard, rate, height=""):
    yard.garden.write_text(f"name,rate,height\nMoso,{rate},{height}\n")
    yard.start(learning=True).command("pause")
    return yard


def measured(yard, *heights):
    """A reading a day. Returns each reply's warning."""
    warnings = []
    for height in heights:
        warnings.append(yard.command("measure", bamboo="Moso", height=height).get("warning"))
        yard.wait(DAY)
    return warnings


def test_a_mistyped_first_reading_leaves_the_rate_alone(yard):
    warnings = measured(resting(yard, 2, 60), 6, *range(62, 76, 2))
    assert "6 cm is far from the 60 cm expected" in warnings[0]
    assert warnings[2:] == [None] * 6
    assert yard.reboot().plants["Moso"].rate == 2
    assert yard.events("drift", "learned") == []


def test_only_the_slip_among_true_readings_is_warned_of(yard):
    warnings = measured(resting(yard, 2, 60), 60, 62, 640, 66, 68)
    assert [bool(warning) for warning in warnings] == [False, False, True, False, False]


def test_a_rate_far_off_is_reached_in_bounded_steps(yard):
    measured(resting(yard, 2, 0), *range(0, 200, 8))
    rates = [event["bamboos"][0]["rate"] for event in yard.events("learned")]
    assert rates == [3, 4.5, 6.75, 8]


def test_the_first_ledgers_samples_still_count(yard):
    with resting(yard, 2, 0).worker.ledger() as ledger, ledger.change(yard.wall):
        ledger.plants._db.execute("UPDATE bamboos SET samples = '[[-9, 3.0], [-4, 3.0]]'")
    yard.wait(DAY)
    measured(yard, 3)
    assert [event["estimate"] for event in yard.events("drift")] == [3]
