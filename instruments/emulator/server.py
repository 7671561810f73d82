"""Serves one device on a free port of 127.0.0.1, to any number of clients."""

import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from instruments.emulator.scpi import Device

_LONGEST_MESSAGE = 4096


class Mishap(NamedTuple):
    """What happens to the reply to the next message that begins with `command`."""

    command: str
    reply: bytes | None = None
    """Sent in its place, with no terminator added. None leaves it as it is."""
    held_until: threading.Event | None = None
    hang_up: bool = False


class Server:
    def __init__(self, device: Device, lock: threading.Lock, is_cut_off: Callable[[], bool]) -> None:
        """`lock` is held for each message, and is shared by the devices that are wired to one specimen."""
        self.device = device
        self.received: deque[str] = deque(maxlen=1000)
        """The latest messages that were carried out."""
        self.mishaps: deque[Mishap] = deque()
        self.unplugged = False
        """While set, messages vanish, as they do when a cable is pulled."""
        self._lock = lock
        self._is_cut_off = is_cut_off
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=64)
        self._listener.settimeout(0.5)
        self.port: int = self._listener.getsockname()[1]
        self.resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._stopping = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, name="emulator", daemon=True)
        self._acceptor.start()

    @property
    def clients(self) -> int:
        return len(self._clients)

    def execute(self, message: str) -> str | None:
        """Carry a message out with no connection, as the front panel would."""
        with self._lock:
            return self.device.execute(message)

    def stop(self) -> None:
        self._stopping.set()
        with suppress(OSError):  # Wakes the acceptor at once, where the system allows it.
            self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._listener.close()
        for client, thread in self._clients.copy().items():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _accept(self) -> None:
        while not self._stopping.is_set():
            with self._lock:
                self.device.tick()
            with suppress(OSError):
                client, _ = self._listener.accept()
                self._clients[client] = threading.Thread(
                    target=self._talk, args=(client,), name="emulator", daemon=True
                )
                self._clients[client].start()

    def _talk(self, client: socket.socket) -> None:
        try:
            with suppress(OSError), client, client.makefile("rb") as lines:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.settimeout(self.device.idle_timeout_s)
                while (line := lines.readline(_LONGEST_MESSAGE)).endswith(b"\n"):
                    if message := line.decode("latin-1").strip():
                        self._answer(client, message)
                    if (idle_s := self.device.idle_timeout_s) != client.gettimeout():
                        client.settimeout(idle_s)
        finally:
            del self._clients[client]

    def _answer(self, client: socket.socket, message: str) -> None:
        with self._lock:
            if self.unplugged or self._is_cut_off():
                return
            reply = self.device.execute(message)
            self.received.append(message)
            mishap = self.mishaps.popleft() if self.mishaps and message.startswith(self.mishaps[0].command) else None
        data = b"" if reply is None else self.device.frame(message, reply).encode("latin-1")
        if mishap:
            while mishap.held_until and not mishap.held_until.wait(0.02) and not self._stopping.is_set():
                pass
            if mishap.hang_up:
                raise ConnectionAbortedError
            data = data if mishap.reply is None else mishap.reply
        if data:
            client.sendall(data)
