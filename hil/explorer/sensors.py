"""What the sensors send, in the forms that real ones use."""

import json
from collections.abc import Iterator

from hil.explorer.board import DAY, Board
from hil.explorer.notebook import GAUGE, RAIN

CLEAR, WET, DEAD = "0", "50", "dead"
"""A dead sensor's bridge goes on sending its last reading, which was clear."""
_WRAPS_AT = 3


class Sensors:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._total = 0

    def messages(self, sensor: str, reading: str) -> Iterator[str]:
        if sensor not in (RAIN, GAUGE) or reading not in (CLEAR, WET, DEAD):
            yield reading
        elif sensor == GAUGE and reading != DEAD:
            yield f"mm={self._total}&battery=ok"
            self._total = self._total % _WRAPS_AT + 1 if reading == WET else self._total
            yield f"mm={self._total}&battery=ok"
        else:
            # By the board's clock: with that wrong, no reading's own time can be judged.
            seen = self._board.read().wall - 12 * DAY * (reading == DEAD)
            value = self._total if sensor == GAUGE else 0 if reading == DEAD else int(reading)
            yield json.dumps({"mm": value} | ({"last_seen": seen} if reading == DEAD else {}))
            if sensor == RAIN:
                yield json.dumps({"battery": 97})
