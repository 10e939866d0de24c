"""Talks to an arm frame by frame, with no retries, so that nothing it does is smoothed over."""

from collections import deque
from typing import TypeVar

from drivers.arm import LinkError
from drivers.native import frames
from drivers.native.driver import new_nonce
from drivers.native.framing import MAX_FRAME_BYTES, Deframer
from drivers.native.host import SILENT
from drivers.port import Port, now

_T = TypeVar("_T", bound=frames.Reply)
ANSWER_SECONDS = 0.14
"""The protocol's 100 ms, and an allowance for a USB adapter and for this computer."""
_BOOT_SECONDS = 5.0
_GREETING_SECONDS = 0.25
_BITS_PER_BYTE = 10


class ViolationError(Exception):
    """The arm broke a rule of the protocol."""


class LateError(ViolationError):
    """Something came late. Once, that may be this computer's fault."""


class UnobservableError(Exception):
    """There was no chance to see the rule at work."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise ViolationError(complaint)


def quote(frame: frames.Request | frames.Reply | None) -> str:
    return "nothing" if frame is None else f"'{frames.spell(frame)}'"


def require_answer(request: frames.Request, answer: frames.Reply, due: frames.Reply) -> None:
    require(answer == due, f"it answered {quote(request)} with {quote(answer)}, not {quote(due)}")


class Session:
    """With an arm at rest. `connect` comes first."""

    welcome: frames.Welcome

    def __init__(self, port: Port, reply_seconds: float, baudrate: int) -> None:
        self.port = port
        self.slowest = 0.0
        """The longest wait for an answer, less its time on the wire. Anyone may zero it."""
        self._reply_seconds = reply_seconds
        self._byte_seconds = _BITS_PER_BYTE / baudrate
        self.wire_seconds = MAX_FRAME_BYTES * self._byte_seconds
        """About what a request and its answer spend on the wire."""
        self._deframer = Deframer()
        self._bodies: deque[str] = deque()
        self._sessions = {frames.NO_SESSION}
        self._sent_bytes = self._seq = self._cut_id = 0

    async def connect(self) -> None:
        """Wait out a boot and its noise. Raises `LinkError` if nothing answers."""
        give_up = now() + _BOOT_SECONDS
        nonce = new_nonce()
        while now() < give_up:
            self.send(frames.Hello(nonce))
            if answer := await self._greeting(nonce, _GREETING_SECONDS):
                if isinstance(answer, frames.Welcome):
                    self.welcome = answer  # After a restart the memory may be another.
                self.enter(answer)
                await self.greet()
                return
        raise LinkError(SILENT)

    async def greet(self, nonce: str | None = None) -> frames.Welcome:
        """Open a new session, and drop whatever the arm said before."""
        nonce = nonce or new_nonce()
        self.send(frames.Hello(nonce))
        return self.enter(await self._greeting(nonce, self._reply_seconds))

    def enter(self, answer: frames.Reply | None, version: int = frames.VERSION) -> frames.Welcome:
        """Take up the session that the answer to a `HELLO` should open."""
        if not isinstance(answer, frames.Welcome):
            raise ViolationError(f"expected WELCOME, got {quote(answer)}")
        require(answer.version == version, f"it offers version {answer.version}")
        require(answer.session not in self._sessions, f"the session {answer.session} is not new")
        require(answer.memory == self.welcome.memory, "its memory token changed")
        self._sessions.add(answer.session)
        self.welcome, self._seq = answer, 0
        self._cut_id = max(self._cut_id, answer.last_cut_id)
        return answer

    def header(self) -> tuple[str, int]:
        self._seq += 1
        return self.welcome.session, self._seq

    def foreign_header(self) -> tuple[str, int]:
        """Of a session that is not the open one, with a `seq` that would do harm if it counted."""
        return f"{int(self.welcome.session, 16) ^ 0x80000000:08X}", frames.MAX_NUMBER

    def new_id(self, above: int = 0) -> int:
        self._cut_id = max(self._cut_id, above) + 1
        return self._cut_id

    def send(self, frame: frames.Request) -> None:
        data = frames.encode(frame)
        self._sent_bytes = len(data)
        self.port.write(data)

    async def hear(self, seconds: float) -> frames.Reply | None:
        body = await self._next_body(now() + seconds)
        if body is None:
            return None
        frame = frames.parse_reply(body)
        require(frame, f"it sent a malformed frame: {body}")
        return frame

    async def hear_answer(self) -> frames.Reply | None:
        began = now()
        if frame := await self.hear(self._reply_seconds):
            on_wire = (self._sent_bytes + len(frames.encode(frame))) * self._byte_seconds
            self.slowest = max(self.slowest, now() - began - on_wire)
        return frame

    async def expect(self, *kinds: type[_T]) -> _T:
        frame = await self.hear_answer()
        if isinstance(frame, kinds):
            return frame
        wanted = " or ".join(kind.__name__.upper() for kind in kinds)
        raise ViolationError(f"expected {wanted}, got {quote(frame)}")

    async def state_after(self, request: frames.Ping | frames.Stop | frames.Reset) -> frames.State:
        self.send(request)
        state = await self.expect(frames.State)
        require_answer(request, state, frames.State(request.session, request.seq, state.latch))
        return state

    async def require_silence(self, about: str) -> frames.State:
        """Answers come in order, so a ping's answer proves that nothing came before it."""
        try:
            return await self.state_after(frames.Ping(*self.header()))
        except ViolationError as error:
            raise ViolationError(f"after {about}: {error}") from None

    async def require_refusal(self, request: frames.Request) -> None:
        assert isinstance(request, frames.InSession)
        self.send(request)
        answer = await self.hear_answer()
        require(
            answer == frames.NoSession(request.session),
            f"it answered {quote(request)}, whose session is not open, with {quote(answer)}",
        )

    async def news_after(self, request: frames.Cut | frames.Ask) -> frames.Ack | frames.Result:
        self.send(request)
        while True:
            frame = await self.hear_answer()
            complaint = f"it answered {quote(request)} with {quote(frame)}"
            if not isinstance(frame, frames.Ack | frames.Result):
                raise ViolationError(complaint)
            if frame.seq >= request.seq:
                about = request.session, request.seq, request.cut_id
                require((frame.session, frame.seq, frame.cut_id) == about, complaint)
                return frame

    async def result_after(self, request: frames.Cut | frames.Ask) -> frames.Result:
        """The answer to a request that must not start the arm."""
        news = await self.news_after(request)
        if isinstance(news, frames.Ack):
            self.send(frames.Bye(*self.header()))
            raise ViolationError(f"it answered {quote(request)} with {quote(news)}, and is moving")
        return news

    async def require_result(self, request: frames.Cut | frames.Ask, due: str) -> frames.Result:
        """`due` is the `RESULT` from its station to its latch."""
        told = await self.result_after(request)
        require(
            frames.spell(told).split(" ", 4)[4] == due,
            f"it answered {quote(request)} with {quote(told)}, which should end in '{due}'",
        )
        return told

    async def drain(self) -> None:
        """Skip answers that are still on their way."""
        ping = frames.Ping(*self.header())
        self.send(ping)
        while True:
            frame = await self.expect(frames.State, frames.Ack, frames.Result)
            if isinstance(frame, frames.State) and frame.seq >= ping.seq:
                return

    async def _greeting(self, nonce: str, seconds: float) -> frames.Reply | None:
        give_up = now() + seconds
        while (body := await self._next_body(give_up)) is not None:
            if body.split(" ")[1:2] == [nonce] and not body.startswith("HELLO"):
                frame = frames.parse_reply(body)
                require(frame, f"it sent a malformed frame: {body}")
                return frame
        return None

    async def _next_body(self, give_up: float) -> str | None:
        while not self._bodies and (left := give_up - now()) > 0:
            self._bodies.extend(self._deframer.feed(await self.port.read(left)))
        return self._bodies.popleft() if self._bodies else None


async def set_latch(session: Session) -> None:
    latch = (await session.state_after(frames.Stop(*session.header()))).latch
    require(latch == "stopped", f"after STOP its latch is '{latch or '-'}'")


async def lift_latch(bench: Session) -> None:
    latch = (await bench.state_after(frames.Reset(*bench.header()))).latch
    require(latch is None, f"it still holds '{latch}' after RESET")
