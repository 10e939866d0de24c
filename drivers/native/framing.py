"""Checksummed lines in a stream of bytes: `@BODY*CRC32` and a line feed."""

import re
import zlib

MAX_FRAME_BYTES = 128
"""From the `@` to the line feed, both included."""

# A body is printable ASCII without the two marks, so an `@` always begins afresh.
_FRAME = re.compile(rb"@([\x20-\x29\x2b-\x3f\x41-\x7e]+)\*([0-9A-F]{8})\r?\n")


def enframe(body: str) -> bytes:
    data = body.encode("ascii")
    return b"@%b*%08X\n" % (data, zlib.crc32(data))


class Deframer:
    """Finds every intact frame, however the bytes are divided and whatever lies between."""

    def __init__(self) -> None:
        self._partial = b""

    @property
    def buffered(self) -> int:
        return len(self._partial)

    def feed(self, data: bytes) -> list[str]:
        """The bodies of the frames that `data` completes."""
        data = self._partial + data
        start = data.rfind(b"@", -(MAX_FRAME_BYTES - 1))
        self._partial = b"" if start < 0 or b"\n" in data[start:] else data[start:]
        return [
            frame[1].decode("ascii")
            for frame in _FRAME.finditer(data)
            if len(frame[0]) <= MAX_FRAME_BYTES and zlib.crc32(frame[1]) == int(frame[2], 16)
        ]
