"""Mistakes to plant in the emulator's firmware, as edits, under the rule that each breaks."""

FEED = 'or self._progress == "moving":\n                self._board.feed_deadman()'
HELLO = "self._hello(nonce=token, version=number)"
STOP = 'self.halt("stopped")'
BYE = 'self.halt("interrupted")'
BOOT = 'self._send("BOOT", _LOWEST_VERSION)'
REFUSE = 'self._send("NOSESSION", token)'
UNDER_WAY = "if self._cutting or cut_id"
ARRIVED = 'self._store(outcome="in_doubt", height=height or _NONE)'
REACH = "not board.can_reach(station):\n            self._open_record"
CLOSE = '"BYE":\n            self._session = ""'
RECEIVE = "for byte in data:"
TRAVEL, STROKE, RETRACTION = (
    f'(self._cutting and self._board.record.outcome == "{outcome}")'
    for outcome in ("not_started", "in_doubt", "done")
)
LATER = "__import__('asyncio').get_running_loop().call_later"
NOW = "__import__('asyncio').get_running_loop().time()"


def before(code, extra):
    return code, f"{extra}; {code}"


def unless(code, condition):
    return code, f"{condition} or {code}"


def at_boot(condition, **changes):
    """As if the record in flash had lagged behind the one in RAM."""
    values = ", ".join(f"{name}={value}" for name, value in changes.items())
    return before(BOOT, f"r = self._board.record; ({condition}) and self._store({values})")


def deaf(condition, seconds):
    """What comes in those seconds of a phase is read when they are over."""
    return RECEIVE, (
        f"if not {condition}: self.woken = None\n"
        f"        elif not getattr(self, 'woken', None): self.woken = {NOW} + {seconds}\n"
        f"        if self.woken and {NOW} < self.woken - 1e-4:\n"
        f"            return {LATER}(self.woken - {NOW}, self.receive, data)\n"
        f"        {RECEIVE}"
    )


MISTAKES = {
    "each handshake opens a new session": {
        "the nonce for a session": ("self._board.new_token()", "nonce"),
        "one session for ever": ("self._board.new_token()", '"00000001"'),
        "a memory for every HELLO": ("= record.memory,", "= self._session,"),
        "no dead-man declared": ("deadman_seconds * 1000", "deadman_seconds * 0"),
    },
    "a repeated HELLO changes nothing": {
        "a session for every HELLO": ("nonce != self._nonce or", "True or"),
        "every HELLO zeroes seq": before(HELLO, "self._seq = 0"),
    },
    "versions are negotiated": {
        "any version": ("version < _LOWEST_VERSION", "False"),
        "no newer host": ("version < _LOWEST_VERSION", "version != _LOWEST_VERSION"),
        "16-bit numbers": ("int(word) < 2**32", "int(word) < 2**16"),
        "UNSUPPORTED closes": before('self._send("UNSUPPORTED"', 'self._session = ""'),
    },
    "noise and damaged frames are ignored": {
        "no checksum": ('checksum != b"%08X" % zlib.crc32(body) or', ""),
        "half a checksum": (
            'checksum != b"%08X" % zlib.crc32(body)',
            'checksum[4:] != b"%04X" % (zlib.crc32(body) & 0xFFFF)',
        ),
        "long frames": ("_LINE_BYTES = 128", "_LINE_BYTES = 256"),
        "missing fields": ("len(fields) <= count", "len(fields) <= min(count, 2)"),
        "huge numbers": (" and int(word) < 2**32", ""),
        "no fresh start": ('if byte == ord("@")', "if byte == 64 and self._line is None"),
    },
    "slow bytes, CRLF and extra fields are accepted": {
        "short buffer": ("_LINE_BYTES = 128", "_LINE_BYTES = 64"),
        "no CRLF": ('line.removesuffix(b"\\r")', "line"),
        "no extra fields": ("len(fields) <= count", "len(fields) != count + 1"),
    },
    "seq has 32 bits, and no frame acts twice": {
        "16-bit seq": ("self._seq = number", "self._seq = number % 2**16"),
        "repeats act": ("number > self._seq", "number >= self._seq"),
        "older frames act": ("number > self._seq", "number != self._seq"),
    },
    "BYE closes the session": {
        "BYE leaves it open": (CLOSE, '"BYE":'),
        "session 0 is open": (CLOSE, CLOSE.replace('""', '"00000000"')),
    },
    "an order from an old session is refused": {
        "any session": ("token != self._session", "not self._session"),
        "a stranger's seq counts": before(REFUSE, "self._seq = number"),
    },
    "STOP is obeyed whatever its session and seq": {
        "STOP needs a session": ('verb == "STOP"', 'verb == "STOP" and token == self._session'),
        "STOP does not latch": ('"mechanical", "stopped")', '"mechanical")'),
        "any STOP raises seq": ("if token == self._session:", "if True:"),
        "RESET does nothing": ("self._store(latch=_NONE)", "pass"),
    },
    "a stale RESET does not clear a STOP": {
        "STOP keeps seq": ("max(self._seq, number)", "self._seq"),
        "STOP lowers seq": ("max(self._seq, number)", "number"),
    },
    "at rest it answers in order and within 100 ms": {
        "a slow ASK": (
            "cause=_NONE)\n            self._tell(cut_id)",
            f"cause=_NONE); {LATER}(0.2, self._tell, cut_id)",
        ),
        "one frame a read": ('self._check(line.removesuffix(b"\\r"))', "return self._check(line)"),
    },
    "an id that was asked about never runs": {
        "ASK closes nothing": (
            "cause=_NONE)\n            self._tell(cut_id)",
            "cause=_NONE); self._tell(cut_id); self._store(cut_id=0)",
        ),
    },
    "an id below the last never runs": {
        "old ids run": ("cut_id <= self", "cut_id == self"),
        "old ids are denied": ('_NONE, "in_doubt", _NONE', '_NONE, "not_started", _NONE'),
    },
    "ids have more than 16 bits": {
        "ids kept in 16 bits": ("old.latch, cut_id,", "old.latch, cut_id % 2**16,"),
        "ids compared in 16 bits": (
            "cut_id <= self._board.record.cut_id",
            "cut_id % 2**16 <= self._board.record.cut_id % 2**16",
        ),
    },
    "a latch refuses every cut until RESET": {
        "cuts while latched": ("if board.record.latch != _NONE", "if False"),
        "HELLO clears it": before(HELLO, "self._store(latch=_NONE)"),
        "a new id clears it": ("old.memory, old.latch,", "old.memory, _NONE,"),
    },
    "an unknown station is refused": {
        "an unknown station accepted": (
            REACH,
            REACH.replace("not board.can_reach(station)", "False"),
        ),
        "stations in 16 bits": (REACH, REACH.replace("(station)", "(station % 2**16)")),
    },
    "a cut is acknowledged, made once and remembered": {
        "wrong station in ACK": ("record.cut_id, record.station)", "record.cut_id, 9)"),
        "only PING feeds": (FEED, FEED.replace("or", 'and verb == "PING" or')),
        "RESULT only if asked": (
            "if self._session:\n            self._tell(",
            "if False:\n            self._tell(",
        ),
        "RESULT with an old seq": (
            "self._tell(self._board.record.cut_id)",
            "s, self._seq = self._seq, 1; self._tell(self._board.record.cut_id); self._seq = s",
        ),
        "the same id runs again": (
            "cut_id <= self._board.record.cut_id",
            'cut_id + (verb == "CUT" and self._board.record.outcome == "done")'
            " <= self._board.record.cut_id",
        ),
        "a STOP at rest rewrites it": (
            "self._store(latch=cause)",
            "self._store(latch=cause, cause=cause)",
        ),
    },
    "a new id replaces the whole of the last cut": {
        "the old height stays": (
            "station, cause=cause)",
            "station, cause=cause, height=old.height)",
        ),
    },
    "it answers within 100 ms all through a cut": {
        "900 ms of deafness in the stroke": deaf(STROKE, 0.9),
        "200 ms of deafness in travel": deaf(TRAVEL, 0.2),
        "200 ms of deafness in retraction": deaf(RETRACTION, 0.2),
    },
    "a cut under way is the answer to every id": {
        "a new id accepted during a cut": (
            UNDER_WAY,
            'if (self._cutting and verb == "ASK") or cut_id',
        ),
        "a new id accepted in retraction": (
            UNDER_WAY,
            f"if (self._cutting and not {RETRACTION}) or cut_id",
        ),
        "ACK echoes the id asked": ("*header, record.cut_id,", "*header, cut_id,"),
    },
    "HELLO, PING and RESET leave a cut alone": {
        "HELLO halts": before(HELLO, BYE),
        "HELLO halts the stroke": before(HELLO, f"{STROKE} and {BYE}"),
        "a stranger's BYE halts": before(REFUSE, f'verb == "BYE" and {BYE}'),
    },
    "STOP halts a cut": {
        "STOP only latches": (STOP, 'self._store(latch="stopped")'),
        "STOP ignored during the stroke": unless(STOP, STROKE),
        "STOP ignored in retraction": unless(STOP, RETRACTION),
        "STOP waits in the stroke": (
            "self._obey(verb, fields[0], *map(int, words))",
            f'{LATER}(0.3 * (verb == "STOP" and {STROKE}), '
            "self._obey, verb, fields[0], *map(int, words))",
        ),
        "in a cut, STOP needs a session": unless(
            STOP, "(self._cutting and token != self._session)"
        ),
        "retraction counts as not started": ('outcome="done")', 'outcome="not_started")'),
    },
    "a cut halted in the stroke is failed or in doubt": {
        "in_doubt never written": (ARRIVED, "self._store(height=height or _NONE)"),
        "done written before the stroke": (ARRIVED, ARRIVED.replace("in_doubt", "done")),
    },
    "BYE halts a cut without latching": {
        "BYE does not halt": (BYE, "pass"),
        "BYE ignored during the stroke": unless(BYE, STROKE),
        "BYE latches": (BYE, 'self._cutting and self.halt("jam")'),
        "BYE denies the stroke": before(BYE, f'{STROKE} and self._store(outcome="not_started")'),
    },
    "silence halts a cut without latching": {
        "no dead-man from the start": ("ACCEPTED)\n            board.feed_deadman()", "ACCEPTED)"),
        "hasty dead-man": ("deadman_seconds * 1000", "deadman_seconds * 1500"),
        "slow dead-man": ("deadman_seconds * 1000", "deadman_seconds * 500"),
        "no dead-man in the stroke": before("self._board.swing()", "self._board._deadman.cancel()"),
    },
    "HELLO does not restart the dead-man timer": {
        "HELLO restarts the dead-man": before(
            HELLO, "self._cutting and self._board.feed_deadman()"
        ),
    },
    "stale, foreign and damaged frames do not restart it": {
        "a stranger feeds it": before(REFUSE, "self._cutting and self._board.feed_deadman()"),
        "a stale frame feeds it": (
            "elif number > self._seq:",
            "elif (self._cutting and self._board.feed_deadman()) or number > self._seq:",
        ),
    },
    "every accepted frame restarts it": {
        "only ASK feeds": (FEED, FEED.replace("or", 'and verb == "ASK" or')),
    },
    "at rest, silence changes nothing and nothing is sent": {
        "it chatters": before(
            'self._store(outcome="done")',
            f'{LATER}(0.8, self._send, "STATE", self._session, 1, "-")',
        ),
    },
    "a restart closes the session, and later ones are new": {
        "sessions counted from each start": (
            "self._board.new_token()",
            "f\"{vars(self).get('opened', 0) + 1:08X}\"",
            "        record = self._board.record\n        deadman_ms",
            "        self.opened = int(self._session, 16)\n"
            "        record = self._board.record\n        deadman_ms",
        ),
        "a new memory at each start": at_boot("True", memory="self._board.new_token()"),
    },
    "it sends BOOT at power-on": {"no BOOT": (BOOT, "pass")},
    "ids outlive a power cut": {
        "ids only in RAM": at_boot("True", cut_id=0),
        "ASK's id only in RAM": at_boot("r.station == _NONE", cut_id="max(0, r.cut_id - 1)"),
    },
    "a latch, and its RESET, outlive a power cut": {
        "a latch kept only in RAM": at_boot("True", latch="_NONE"),
    },
    "the end of a cut outlives a power cut": {
        "the last write left out": at_boot('r.outcome == "done"', cause='"interrupted"'),
        "a mid-cut latch only in RAM": at_boot('r.cause == "stopped"', latch="_NONE"),
    },
    "a power cut at any moment leaves a true record, and no cut resumes": {
        "in_doubt not written before the blade moves": at_boot(
            'r.outcome == "in_doubt"', outcome='"not_started"'
        ),
        "in_doubt written late": (
            ARRIVED,
            f"{ARRIVED}; self._board.late = {NOW} + 0.25",
            *at_boot(
                'r.outcome == "in_doubt" and self._board.died < self._board.late',
                outcome='"not_started"',
            ),
        ),
        "done written early": at_boot('r.outcome == "in_doubt"', outcome='"done"'),
        "done written late": at_boot(
            'r.outcome == "done" and r.cause != _NONE', outcome='"in_doubt"'
        ),
        "the id written late": at_boot(
            'r.outcome == "not_started" and r.cause == "interrupted"', cut_id="r.cut_id - 1"
        ),
        "it resumes": before(BOOT, 'self._cutting = self._board.record.cause == "interrupted"'),
    },
    "VISIT arrives, acts once and leaves the record alone": {
        "a repeated VISIT moves again": (
            "number > self._visit[0]",
            "(number, station) != self._visit",
        ),
        "a visit uses up an id": before(
            'self._progress = "moving"', "self._store(cut_id=board.record.cut_id + 1)"
        ),
    },
    "STOP, a latch and the dead-man timer halt a visit": {
        "STOP ignored in a visit": unless(STOP, 'self._progress == "moving"'),
        "visits while latched": ("self._cutting or board.record.latch != _NONE", "self._cutting"),
    },
}
