"""One client's socket: whole packets in, and bytes out as fast as it takes them."""

import socket
import time
from collections import deque
from collections.abc import Iterator

from monitor.mqtt.broker.packets import CONNECT, PUBLISH, Message, Violation, body_span
from monitor.mqtt.broker.session import Session

LARGEST_PACKET = 1_100_000
CHUNK = 64 << 10
# A client that lets this much pile up does not read its answers.
MOST_UNSENT = 4 << 20
MOST_OWED = 0xFFFF
HELLO_SECONDS = 30.0


class Connection:
    def __init__(self, stream: socket.socket) -> None:
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = stream
        self.session: Session | None = None
        self.will: Message | None = None
        self.patience, self.heard = HELLO_SECONDS, time.monotonic()
        self.unsent = bytearray()
        self.owed: deque[tuple[int, bytes]] = deque()
        """Acknowledgements, in order, each with the last delivery that must be safe before it."""
        self.awaits_room = False
        self._unread = bytearray()
        self._cut, self._to_skip = False, 0

    @property
    def client_id(self) -> str:
        """Empty until it has been let in."""
        return self.session.client_id if self.session else ""

    def is_still_there(self) -> bool:
        """False if it has hung up, or may have done so behind bytes that are yet to be read."""
        try:
            self.stream.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def packets(self) -> Iterator[tuple[int, bytes, bool]]:
        """The first byte and the body of each that has come, and whether that is all of it.

        Of a message that is too large only the beginning is kept. To hang up instead would have
        its sender try it again for ever, with all its later ones behind it.
        """
        try:
            chunk = self.stream.recv(CHUNK)
        except BlockingIOError:
            return
        if not chunk:
            raise ConnectionResetError
        if len(self.unsent) > MOST_UNSENT or len(self.owed) > MOST_OWED:
            raise Violation("it sends on, and takes no answers")
        self.heard, data, at = time.monotonic(), self._unread, 0
        data += chunk
        if self._to_skip:
            held, skipped = len(data) - len(chunk), min(self._to_skip, len(chunk))
            del data[held : held + skipped]
            self._to_skip -= skipped
            if self._to_skip:
                return
        while at < len(data):
            kind = data[at] >> 4
            if (kind == CONNECT) != (self.session is None):
                raise Violation("it does not speak plain MQTT, which begins with one CONNECT")
            if (span := body_span(data, at)) is None:
                break
            start, length = span
            if length > LARGEST_PACKET and kind != PUBLISH:
                raise Violation("a packet is too large")
            end = start + min(length, LARGEST_PACKET)
            if end > len(data):
                break
            if length > LARGEST_PACKET and not self._cut:
                self._cut, self._to_skip = True, max(start + length - len(data), 0)
                del data[end : start + length]
                if self._to_skip:
                    break
            first, at, self._cut = data[at], end, False
            yield first, bytes(data[start:end]), length <= LARGEST_PACKET
        del data[:at]

    def write(self, safe_through: int) -> None:
        owed, unsent, session = self.owed, self.unsent, self.session
        while owed and owed[0][0] <= safe_through:
            unsent += owed.popleft()[1]
        while True:
            while session and len(unsent) < CHUNK and (packet := session.next_packet()):
                unsent += packet
            if not unsent:
                return
            try:
                del unsent[: self.stream.send(unsent)]
            except BlockingIOError:
                return
