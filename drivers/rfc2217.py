"""The client's side of RFC 2217, a serial port inside Telnet, with no I/O.

pyserial's own client reads on a thread and blocks in `write`, which would hold up a stop.
"""

import re

_IAC, _SB, _SE = b"\xff", b"\xfa", b"\xf0"
_WILL, _WONT, _DO, _DONT = 251, 252, 253, 254
_BINARY, _NO_GO_AHEAD, _COM_PORT = 0, 3, 44
_BAUD, _DATA_BITS, _PARITY, _STOP_BITS, _CONTROL = 1, 2, 3, 4, 5
_NO_PARITY, _NO_FLOW_CONTROL, _DTR_ON, _RTS_ON = 1, 1, 8, 11
_SERVER = 100
"""Added to a command's number in the answer."""

_PIECE = re.compile(
    rb"(?P<data>[^\xff]+)|\xff(?:"
    rb"(?P<escaped>\xff)"
    rb"|(?P<verb>[\xfb-\xfe].)"
    rb"|\xfa(?P<setting>(?>(?:[^\xff]++|\xff[^\xf0])*))\xff\xf0"
    rb"|[^\xfa-\xff])",
    re.DOTALL,
)
_MAX_COMMAND_BYTES = 1024


def escape(data: bytes) -> bytes:
    return data.replace(_IAC, _IAC * 2)


class Telnet:
    """Send what `answers` returns, at first and after each `feed`."""

    def __init__(self, baudrate: int) -> None:
        self.baudrate: int | None = None
        """As the server has confirmed it."""
        self.refused = False
        self._wanted = baudrate
        self._partial = b""
        self._offers = [(verb, o) for verb in (_WILL, _DO) for o in (_BINARY, _NO_GO_AHEAD)]
        self._offers.append((_WILL, _COM_PORT))
        self._outbox = b"".join(_IAC + bytes(offer) for offer in self._offers)
        self._configured = False

    def answers(self) -> bytes:
        output, self._outbox = self._outbox, b""
        return output

    def feed(self, received: bytes) -> bytes:
        """The bytes in it that came from the serial port."""
        stream, at, data = self._partial + received, 0, b""
        while piece := _PIECE.match(stream, at):
            at = piece.end()
            data += piece["data"] or piece["escaped"] or b""
            if piece["verb"]:
                self._negotiate(*piece["verb"])
            setting = (piece["setting"] or b"").replace(_IAC * 2, _IAC)
            if setting.startswith(bytes([_COM_PORT, _SERVER + _BAUD])):
                self.baudrate = int.from_bytes(setting[2:6])
        self._partial = stream[at:] if len(stream) - at < _MAX_COMMAND_BYTES else b""
        return data

    def _negotiate(self, verb: int, option: int) -> None:
        if (verb, option) == (_DONT, _COM_PORT):
            self.refused = True
        elif (verb, option) == (_DO, _COM_PORT):
            self._configure()
        elif verb in (_WILL, _DO):
            # What we offered needs no answer, and answering an answer would never end.
            agree, decline = (_DO, _DONT) if verb == _WILL else (_WILL, _WONT)
            if (agree, option) not in self._offers:
                self._offers.append((agree, option))
                self._outbox += _IAC + bytes([agree if option == _COM_PORT else decline, option])

    def _configure(self) -> None:
        """As a local port is opened. The speed goes last, so its answer vouches for the rest."""
        if self._configured:
            return
        self._configured = True
        settings = [(_DATA_BITS, 8), (_PARITY, _NO_PARITY), (_STOP_BITS, 1)]
        settings += [(_CONTROL, value) for value in (_NO_FLOW_CONTROL, _DTR_ON, _RTS_ON)]
        for body in (*map(bytes, settings), bytes([_BAUD]) + self._wanted.to_bytes(4)):
            self._outbox += _IAC + _SB + bytes([_COM_PORT]) + escape(body) + _IAC + _SE
