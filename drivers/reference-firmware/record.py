"""What outlives a power cut, in two checksummed slots in flash.

Both slots get every write, one after the other. So a torn write leaves the other slot whole, and
a slot that decays later never brings an older record back.
"""

import os
import time
from binascii import crc32

NONE = "-"
_SLOTS = ("record.0", "record.1")
_FIELDS = ("memory", "latch", "id", "station", "outcome", "cause", "height")


def checksum(body: bytes) -> bytes:
    return f"{crc32(body):08X}".encode()


def new_token(salt: str = "") -> str:
    """An ESP32 with its radio off is a weak source of randomness, so the time is mixed in."""
    seed = f"{salt}{time.ticks_us()}".encode()  # type: ignore[attr-defined]
    return f"{crc32(os.urandom(8) + seed) or 1:08X}"


class Record:
    """Its fields are words, as they are sent."""

    def __init__(self) -> None:
        self._slots = [_read(slot) for slot in _SLOTS]
        whole = self._slots[0] or self._slots[1]
        words = (
            whole.split() if whole else [new_token(), NONE, "0", NONE, "not_started", NONE, NONE]
        )
        self._fields = {name: words[place] for place, name in enumerate(_FIELDS)}

    def __getitem__(self, name: str) -> str:
        return self._fields[name]

    def change(self, **changes: str) -> None:
        """In RAM, until the next `save`."""
        self._fields.update(changes)

    def save(self, **changes: str) -> None:
        """Raises `OSError` if the flash fails. The changes then hold until the next start."""
        self.change(**changes)
        text = " ".join(self._fields[name] for name in _FIELDS)
        # A damaged slot comes first, so that the only whole one is never the one at risk.
        for place in (0, 1) if self._slots[1] else (1, 0):
            if self._slots[place] != text:
                self._slots[place] = ""
                with open(_SLOTS[place], "wb") as file:
                    file.write(text.encode() + b"*" + checksum(text.encode()))
                if _read(_SLOTS[place]) != text:
                    raise OSError("the record did not read back")
                self._slots[place] = text


def _read(slot: str) -> str:
    """Empty if the slot is missing or damaged."""
    try:
        with open(slot, "rb") as file:
            body, _, check = file.read(128).partition(b"*")
    except OSError:
        return ""
    return body.decode() if check == checksum(body) else ""
