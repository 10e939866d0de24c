"""The robot's owner: sends commands, and remembers what they bind the robot to."""

import math
from decimal import Decimal

from gardener.commands.expiry import write_time
from gardener.garden.values import check_name
from gardener.ledger.journal import DAY_RECORDS
from gardener.payload import Payload, to_json
from hil.harness.board_clock import Almanac
from hil.harness.checks import ABANDONED
from hil.harness.process import StuckError
from hil.harness.promises import Promises
from hil.harness.scenario import Stem
from hil.harness.script import Command
from hil.harness.supervisor import Supervisor
from hil.harness.world import Culm, plot

_ALWAYS_ACTS = ("stop", "forecast", "history", "whatif")
_PATIENCE_SECONDS = 10
_HOLDING = ("stop", "pause", "skip", "suspend", "dormant")


def _gist(reply: Payload) -> Payload:
    return {key: reply[key] for key in reply.keys() - {"repeat", "warning", "cuts_now"}}


class Owner:
    def __init__(self, rig: Supervisor, almanac: Almanac | None = None) -> None:
        self._almanac = almanac
        self._supervisor = rig
        self._world = rig.world
        self.first_replies: dict[str, Payload] = {}
        self.stopped = False
        self.jam_seen = False
        """The blade has jammed, and no reset has been accepted since."""
        self.arm_shaken = False
        """The arm may hold a fault or a stop, and no reset has reached it since."""
        self.asked_for_cut_on: int | None = None
        self.asking: str | None = None
        """The command that awaits its reply."""
        self.promises = Promises()

    @property
    def latch(self) -> str | None:
        return "stopped" if self.stopped else "latched by a jam" if self.jam_seen else None

    @property
    def hold(self) -> str | None:
        return self.promises.forbids(self._world.day)

    @property
    def holds_anything(self) -> bool:
        world = self._world
        held = self.promises.excuses(world.day) or world.seasons.frozen(world.day + 1)
        return bool(held or self.latch or self.arm_shaken or world.suspended)

    def reconsider_today(self) -> None:
        """The seasons have changed. Today follows them if its cut is still to come."""
        world, almanac = self._world, self._almanac
        assert almanac is not None
        spent = world.day == 0 or world.record.swings[world.day] or self._rested_today()
        if not self.in_step:
            world.lose_track()
        if not spent and self._supervisor.clock.now < almanac.window(world.day)[1]:
            world.sleep(world.seasons.dormant(world.day))

    def _rested_today(self) -> bool:
        today = (e for e in self._supervisor.network.events[-20:] if e["day"] == self._world.day)
        return any(event["type"] in DAY_RECORDS for event in today)

    async def send(self, line: Command) -> None:
        supervisor, world = self._supervisor, self._world
        world.record.commands += 1
        args = {"id": f"harness-{world.record.commands}"} | self._completed(line)
        if line.name in ("dormant", "awake"):
            await supervisor.catch_up()
        supervisor.network.replies.clear()
        self.asking = line.name
        if line.name == "cut":
            self.asked_for_cut_on = world.day
        if line.name == "reset":
            supervisor.clock.vouch()
        armed = len(supervisor.armed)
        await supervisor.network.command(line.name, to_json(args), retain=line.retain)

        def replies() -> list[Payload]:
            return [reply for reply in supervisor.network.replies if reply.get("id") == args["id"]]

        def overtaken() -> bool:
            """A fault that lay in wait for the cut may take its reply too."""
            return line.name == "cut" and len(supervisor.armed) < armed

        if not await supervisor.network.comes(lambda: bool(replies()) or overtaken(), 60):
            raise StuckError(f"{line.name} was never answered")
        if replies():
            self._take(line, args, replies()[0])
        self.asking = None

    async def abandon(self, line: Command) -> None:
        supervisor, world, clock = self._supervisor, self._world, self._supervisor.clock
        stalls = (ends for ends, trouble in supervisor.troubles if trouble.do == "stall-link")
        if supervisor.network.broker_up and max(stalls, default=0) > clock.now + _PATIENCE_SECONDS:
            world.record.commands += 1
            args = self._completed(line) | {
                "id": f"{ABANDONED}{world.record.commands}",
                "sent": write_time(clock.shown),
                "expires": write_time(clock.shown + _PATIENCE_SECONDS),
            }
            await supervisor.network.command(line.name, to_json(args))
        elif not line.optional:
            world.breach("expected", f"{line.name} can be abandoned only while the link is stalled")

    def _completed(self, line: Command) -> Payload:
        """Fill in what an owner standing in the garden would know."""
        args, world = dict(line.args), self._world
        culm = world.culms.get(str(args.get("bamboo")))
        if line.name == "measure" and culm:
            args.setdefault("height", culm.height_on(world.day))
        if line.name == "plant":
            station = args.setdefault("station", world.last_station + 1)
            if self._supervisor.arm_faults and isinstance(station, int) and "x" not in args:
                args["x"], args["y"] = plot(station)
        return args

    def _take(self, line: Command, args: Payload, reply: Payload) -> None:
        request = to_json([line.name, sorted(args.items())])
        first = self.first_replies.get(request)
        if reply.get("repeat") or first:
            if not (first and reply.get("repeat") and _gist(reply) == _gist(first)):
                self._world.breach("commands", f"a repeated id got {reply}, and first {first}")
            return
        # A full disk keeps no id, so the command may be sent again.
        unkept = self._supervisor.suffers("fill-disk")
        excused = unkept and not reply["ok"] and line.name not in _HOLDING
        always_acts = line.name in _ALWAYS_ACTS or (
            line.name in ("pause", "suspend") and "days" not in args
        )
        if "id" in line.args and not (unkept or always_acts):
            self.first_replies[request] = reply
        if line.refused == reply["ok"] and not excused:
            said = "accepted" if reply["ok"] else f"refused: {reply.get('error')}"
            self._world.breach("commands", f"{line.name} was {said}")
        if reply["ok"]:
            self._bind(line.name, args, reply)

    def _bind(self, name: str, args: Payload, reply: Payload) -> None:
        world = self._world
        match name:
            case "stop":
                self.stopped = True
            case "reset":
                # An arm that did not hear the reset still holds its own latch.
                self.arm_shaken = not self._supervisor.linked and (
                    self.arm_shaken or bool(self.latch)
                )
                self.stopped = self.jam_seen = False
            case "pause" | "skip":
                first = self.promises.take(name, args, reply, world.day)
                # Today counts only while its cut is still to come, so the robot says which.
                latest = world.day + 1
                while name == "skip" and latest < (first or 0) and self._has_no_cut(latest):
                    latest += 1
                if self.in_step and first is not None and not world.day <= first <= latest:
                    world.breach("commands", f"{name} was answered with {reply}")
            case "visit" | "jog":
                self.promises.allow_for_setup(world.day)
            case "resume":
                self.promises.resume(args, world.day, reply.get("warning", ""))
            case "suspend":
                sure, last = world.suspended.get(reply["bamboo"], (0, 0))
                ends = reply["resume_day"] or math.inf
                if "days" in args and not self.in_step:
                    sure, last = max(sure, world.day + args["days"]), math.inf
                else:
                    sure, last = max(sure, ends), max(last, ends)
                world.suspended[reply["bamboo"]] = sure, last
            case "unsuspend":
                world.suspended.pop(reply["bamboo"], None)
            case "dormant":
                world.seasons.frost(reply["resume_day"])
                self.reconsider_today()
                if "since" in args:
                    world.lose_track()
            case "awake":
                world.seasons.thaw(world.day)
                self.reconsider_today()
            case "plant":
                stem = {key: args[key] for key in Stem.model_fields if key in args}
                world.plant(reply["bamboo"], Stem.model_validate(stem))
                world.culms[reply["bamboo"]].known = self.in_step
            case "remove":
                world.remove(reply["bamboo"])
            case "rate" | "measure" | "trimmed":
                self._correct(name, world.culms[check_name(reply["bamboo"])], args)
        if name not in ("forecast", "history", "whatif"):
            world.record.meddled.add(world.day)

    def _has_no_cut(self, day: int) -> bool:
        """A skip passes over such a day."""
        return bool(self._world.seasons.forbids(day)) or self.promises.may_pause(day)

    @property
    def in_step(self) -> bool:
        """The robot knows the day, and has no cut outstanding."""
        supervisor = self._supervisor
        return (
            supervisor.clock.beyond_doubt
            and all(trouble.do == "sensor" for _, trouble in supervisor.troubles)
            and self._world.order_day is None
        )

    def _correct(self, name: str, culm: Culm, args: Payload) -> None:
        day = self._world.day
        if name == "rate":
            culm.told_rate = Decimal(str(args["rate"]))
            culm.set_rate(culm.told_rate, day)
            culm.known &= self.in_step
            return
        height = Decimal(
            str(args.get("height", min(self._world.blade_height, culm.height_on(day))))
        )
        if name == "trimmed":
            culm.set_height(height, day)
        culm.told += 1
        culm.known = self.in_step and (height, culm.told_rate) == (culm.height_on(day), culm.rate)
