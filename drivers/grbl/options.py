"""The owner's settings for a Grbl arm."""

import math
from dataclasses import dataclass

MAX_MM = 100_000.0
"""Past this, Grbl's 32-bit floats no longer hold a hundredth of a millimetre."""

_LIMITS = {
    "safe_z": (-MAX_MM, MAX_MM, "mm"),
    "cut_z": (-MAX_MM, MAX_MM, "mm"),
    "travel_feed": (10, 100_000, "mm/min"),
    "plunge_feed": (10, 100_000, "mm/min"),
    "stroke_feed": (10, 100_000, "mm/min"),
    "spindle_speed": (10, 100_000, "rpm"),
    "spin_up_seconds": (0, 60, "seconds"),
    "dwell_seconds": (0, 60, "seconds"),
    "rehome_seconds": (0, 1e9, "seconds"),
    "homing_seconds": (0.001, 3600, "seconds"),
    "reply_seconds": (0.001, 20, "seconds"),
    "boot_seconds": (0.001, 20, "seconds"),
    "poll_seconds": (0.001, 5, "seconds"),
    "idle_seconds": (0.001, 20, "seconds"),
    "reconnect_seconds": (0.001, 20, "seconds"),
}
_LENGTHS = {"x_range": 2, "y_range": 2, "z_range": 2, "park": 2, "stroke": 3}


@dataclass(frozen=True, slots=True)
class GrblOptions:
    """Positions are millimetres in Grbl's G54 work coordinates, like the garden's."""

    x_range: tuple[float, float] = (-10_000.0, 10_000.0)
    """The work area along x, in mm. A bamboo outside it is refused, and so is one whose stroke
    ends outside."""
    y_range: tuple[float, float] = (-10_000.0, 10_000.0)
    """Likewise along y."""
    z_range: tuple[float, float] = (-10_000.0, 10_000.0)
    """Likewise along z. For a machine with no z, give `[0, 0]`."""
    safe_z: float | None = None
    """The height of travel, which must clear every stem. When it is set, a higher `z` is
    refused. Unset: the top of a homed machine, else the power-on height."""
    cut_z: float | None = None
    """The height of the cut for a bamboo with no `z`. Unset: the height of travel."""
    park: tuple[float, float] | None = None
    """Where a homed machine rests. Unset: at home. Any other rests where it was powered on."""

    travel_feed: float | None = None
    """In mm a minute, for travel, retracting and parking. Unset: the machine's own rapid rate."""
    plunge_feed: float = 500.0
    """In mm a minute, for the way down."""
    stroke_feed: float = 300.0
    """In mm a minute, for the stroke."""
    spindle_speed: float | None = None
    """Grbl's `S` word. Unset: the machine's full speed, `$30`."""
    spin_up_seconds: float = 0.5
    """From blade on to the stroke's move."""
    stroke: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """How far the running blade moves from the bamboo's position, along x, y and z. Zero suits
    shears."""
    dwell_seconds: float = 0.5
    """How long the blade runs on at the end of that move. On grblHAL it does so beforehand."""

    require_homing: bool = False
    """Refuse to work with a controller whose homing, `$22`, is off."""
    rehome_seconds: float = 3600.0
    """Home before a cut if the last homing is older than this: idle motors can be pushed."""

    homing_seconds: float | None = None
    """How long homing, which is silent, may take. Unset: worked out from Grbl's settings."""
    reply_seconds: float = 3.0
    """How long Grbl may go without answering or moving."""
    boot_seconds: float = 3.0
    """How long a board may stay silent once its port is opened."""
    poll_seconds: float = 0.2
    """Between status requests while a command is under way."""
    idle_seconds: float = 10.0
    """Between status requests at rest."""
    reconnect_seconds: float = 2.0
    """Between tries to reach the board."""

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} is {value}: give {low:g} to {high:g} {unit}")
        for name, length in _LENGTHS.items():
            values = getattr(self, name)
            if values is not None and not (
                len(values) == length and all(abs(value) <= MAX_MM for value in values)
            ):
                raise ValueError(
                    f"{name} is {list(values)}: give {length} numbers within ±{MAX_MM:g} mm"
                )
        self._check_work_area()
        if self.poll_seconds > self.reply_seconds:
            raise ValueError("poll_seconds is more than reply_seconds: make it shorter")
        if not any(self.stroke) and self.spin_up_seconds + self.dwell_seconds < 0.001:
            raise ValueError("dwell_seconds is 0, so the blade would not run: raise it")

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        return self.x_range, self.y_range, self.z_range

    def _check_work_area(self) -> None:
        for axis, (low, high) in zip("xyz", self.ranges, strict=True):
            if low > high:
                raise ValueError(f"{axis}_range is [{low:g}, {high:g}]: put the lower end first")
        park_x, park_y = self.park or (None, None)
        for name, value, axis, (low, high) in (
            ("park", park_x, "x", self.x_range),
            ("park", park_y, "y", self.y_range),
            ("safe_z", self.safe_z, "z", self.z_range),
            ("cut_z", self.cut_z, "z", self.z_range),
        ):
            if value is not None and not low <= value <= high:
                raise ValueError(
                    f"{name} has {axis} = {value:g}, outside {axis}_range: "
                    f"give {low:g} to {high:g} mm, or widen the range"
                )
        safe_z = math.inf if self.safe_z is None else self.safe_z
        if self.cut_z is not None and self.cut_z > safe_z:
            raise ValueError("cut_z is above safe_z: raise safe_z until the head clears every stem")
