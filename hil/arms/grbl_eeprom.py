"""What an emulated Grbl keeps through a power cut. The defaults are those of Grbl 1.1h."""

from collections.abc import Mapping

from hil.arms.grbl_gcode import Refused

SOFT_LIMITS, HOMING, LASER = 20, 22, 32
SYSTEMS = ("G54", "G55", "G56", "G57", "G58", "G59")
# Whole numbers are printed without decimals.
_DEFAULTS: dict[int, float] = {
    **{0: 10, 1: 25, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0, 10: 1, 11: 0.01, 12: 0.002, 13: 0},
    **{20: 0, 21: 0, 22: 0, 23: 0, 24: 25.0, 25: 500.0, 26: 250, 27: 1.0, 30: 1000, 31: 0, 32: 0},
    **{
        first + axis: value
        for first, value in ((100, 250.0), (110, 500.0), (120, 10.0), (130, 200.0))
        for axis in range(3)
    },
}


class Eeprom:
    def __init__(self, settings: Mapping[int, float]) -> None:
        self.settings = _DEFAULTS | dict(settings)
        self.offsets = {system: [0.0, 0.0, 0.0] for system in SYSTEMS}
        self.startup_lines = ["", ""]
        self.writes = 0
        """Counts those that the host has ordered: each wears the chip."""

    def per_axis(self, first: int) -> list[float]:
        return [self.settings[first + axis] for axis in range(3)]

    def store(self, number: int, value: float) -> None:
        if value < 0:
            raise Refused(4)
        if number not in self.settings:
            raise Refused(3)
        if number == 0 and value < 3:
            raise Refused(6)
        if number == SOFT_LIMITS and value and not self.settings[HOMING]:
            raise Refused(10)
        if number == HOMING and not value:
            self.settings[SOFT_LIMITS] = 0
        self.settings[number] = value
        self.writes += 1

    def listing(self) -> list[str]:
        return [
            f"${number}={value:.{0 if isinstance(_DEFAULTS[number], int) else 3}f}"
            for number, value in self.settings.items()
        ]
