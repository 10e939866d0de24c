"""Talks to an arm frame by frame, with no retries, so that nothing it does is smoothed over."""

from collections import deque
from typing import TypeVar

from drivers.arm import LinkError
from drivers.native import frames
from drivers.native.driver import new_nonce
from drivers.native.framing import Deframer
from drivers.native.host import SILENT
from drivers.port import Port, now

_T = TypeVar("_T", bound=frames.Reply)
_BOOT_SECONDS = 5.0
_GREETING_SECONDS = 0.25


class ViolationError(Exception):
    """The arm broke a rule of the protocol."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise ViolationError(complaint)


class Bench:
    """A session with the arm under test. `connect` comes first."""

    welcome: frames.Welcome

    def __init__(self, port: Port, reply_seconds: float = 2.0, cut_seconds: float = 300.0) -> None:
        self.port = port
        self.cut_seconds = cut_seconds
        self._reply_seconds = reply_seconds
        self._deframer = Deframer()
        self._bodies: deque[str] = deque()
        self._seq = 0
        self._cut_id = 0

    async def connect(self) -> None:
        """Wait out a boot and its noise. Raises `LinkError` if nothing answers."""
        give_up = now() + _BOOT_SECONDS
        nonce = new_nonce()
        while now() < give_up:
            self.send(frames.Hello(nonce))
            if await self._greeting(nonce, _GREETING_SECONDS):
                await self.greet()
                return
        raise LinkError(SILENT)

    async def greet(self) -> frames.Welcome:
        """Open a new session, and drop whatever the arm said before."""
        nonce = new_nonce()
        self.send(frames.Hello(nonce))
        answer = await self._greeting(nonce, self._reply_seconds)
        if not isinstance(answer, frames.Welcome):
            raise ViolationError(f"expected WELCOME, got {_quote(answer)}")
        require(answer.version == frames.VERSION, f"it offers version {answer.version}")
        self.welcome, self._seq = answer, 0
        self._cut_id = max(self._cut_id, answer.last_cut_id)
        return answer

    def header(self) -> tuple[str, int]:
        self._seq += 1
        return self.welcome.session, self._seq

    def new_id(self) -> int:
        self._cut_id += 1
        return self._cut_id

    def send(self, frame: frames.Request) -> None:
        self.port.write(frames.encode(frame))

    async def hear(self, seconds: float) -> frames.Reply | None:
        body = await self._next_body(now() + seconds)
        if body is None:
            return None
        frame = frames.parse_reply(body)
        require(frame, f"it sent a malformed frame: {body}")
        return frame

    async def expect(self, *kinds: type[_T]) -> _T:
        frame = await self.hear(self._reply_seconds)
        if isinstance(frame, kinds):
            return frame
        wanted = " or ".join(kind.__name__.upper() for kind in kinds)
        raise ViolationError(f"expected {wanted}, got {_quote(frame)}")

    async def state_after(self, request: frames.Ping | frames.Stop | frames.Reset) -> frames.State:
        self.send(request)
        state = await self.expect(frames.State)
        require(
            (state.session, state.seq) == (request.session, request.seq),
            f"it answered {_quote(request)} with {_quote(state)}",
        )
        return state

    async def require_silence(self, about: str) -> None:
        """Answers come in order, so a ping's answer proves that nothing came before it."""
        try:
            await self.state_after(frames.Ping(*self.header()))
        except ViolationError as error:
            raise ViolationError(f"after {about}: {error}") from None

    async def news_after(self, request: frames.Cut | frames.Ask) -> frames.Ack | frames.Result:
        self.send(request)
        while True:
            frame = await self.hear(self._reply_seconds)
            if not isinstance(frame, frames.Ack | frames.Result):
                raise ViolationError(f"it answered {_quote(request)} with {_quote(frame)}")
            if frame.seq >= request.seq:
                require(
                    (frame.session, frame.seq, frame.cut_id)
                    == (request.session, request.seq, request.cut_id),
                    f"it answered {_quote(request)} with {_quote(frame)}",
                )
                return frame

    async def result_after(self, request: frames.Cut | frames.Ask) -> frames.Result:
        """The answer to a request that must not start the arm."""
        news = await self.news_after(request)
        if isinstance(news, frames.Ack):
            self.send(frames.Bye(*self.header()))
            raise ViolationError(f"it set to work on {_quote(request)}")
        return news

    async def start(self, station: int) -> frames.Ack:
        order = frames.Cut(*self.header(), self.new_id(), station)
        news = await self.news_after(order)
        if isinstance(news, frames.Result):
            raise ViolationError(f"expected ACK, got {_quote(news)}")
        require(news.station == station, f"it answered {_quote(order)} with {_quote(news)}")
        return news

    async def finish(self, cut_id: int) -> frames.Result:
        """Feed the dead-man as the driver does, until the arm tells the result unasked."""
        give_up = now() + self.cut_seconds
        heartbeat = min(_GREETING_SECONDS, self.welcome.deadman_ms / 4000)
        acknowledged = self._seq
        while now() < give_up:
            frame = await self.hear(heartbeat)
            if frame is None:
                self.send(frames.Ask(*self.header(), cut_id))
                frame = await self.expect(frames.Ack, frames.Result)
            if not isinstance(frame, frames.Ack | frames.Result) or frame.cut_id != cut_id:
                raise ViolationError(f"expected news of id {cut_id}, got {_quote(frame)}")
            if isinstance(frame, frames.Ack):
                acknowledged = frame.seq
                continue
            # A cut that ends just as it is asked about is told of twice.
            unasked = frame.seq == acknowledged or await self.hear(self._reply_seconds) == frame
            require(unasked, "it sent its RESULT only when asked")
            await self.drain()
            return frame
        raise ViolationError(f"no RESULT came within {self.cut_seconds:g} s")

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


def _quote(frame: frames.Request | frames.Reply | None) -> str:
    return "nothing" if frame is None else f"'{frames.spell(frame)}'"
