"""What is played both on 1848d41 and on today's robot, so it imports neither."""

import json

HOUR, DAY = 3600, 86400
STRATEGIES = ("planned", "reduce-max", "reduce-fastest", "deadline", "power-of-two")


def order(yard, command, /, **arguments):
    reply = yard.command(command, **arguments)
    assert reply["ok"], reply


def carry_on(yard):
    """Ten days left alone, then the holds are lifted. Returns what became of each day."""
    yard.reboot()
    if not yard.synced:
        yard.set_clock()
    if yard.state["learning"]:
        for day in range(9, 13):
            yard.wait(DAY)
            order(yard, "measure", bamboo="Golden", height=4 * day)
    yard.reload(yard.garden.read_text() + "\n")
    yard.wait(10 * DAY)
    yard.command("reset")
    yard.command("resume", source="holiday")
    yard.command("awake")
    for bamboo in json.loads(yard.report.garden)["bamboos"]:
        if bamboo.get("suspended"):
            order(yard, "unsuspend", bamboo=bamboo["name"])
    yard.wait(5 * DAY)
    return yard.events("cut", "rest", "missed", "learned")


def play_season(yard, strategy):
    """Forty days with days off, a pause and two restarts, and no fault."""
    yard.garden.write_text(
        "name,rate,height\nMoso,9,12\nGolden,5,0\nBlack,3.5,20\nArrow,2,3\nDwarf,0.5,8\n"
    )
    yard.start(strategy=strategy).wait(8 * DAY)
    order(yard, "pause", days=3)
    yard.wait(9 * DAY)
    yard.reboot().wait(5 * DAY)
    yard.start(schedule={"timezone": "UTC", "days_off": ["sun", "03-31"]}).wait(18 * DAY)
    return yard.events("cut", "rest", "missed")
