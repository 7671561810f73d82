"""One open VISA session, which sends lines and checks the replies. Only a link's worker thread uses it."""

import math
import re
import select
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, cast

from instruments.roles import LinkError

if TYPE_CHECKING:
    from pyvisa import ResourceManager
    from pyvisa.resources import MessageBasedResource

_LONGEST_REPLY = 4096
_POLL_S = 0.005
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FLAGS = {"1": True, "ON": True, "0": False, "OFF": False, "YES": True, "NO": False}

_NO_LINGER = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)

_library_lock = threading.Lock()


@dataclass(frozen=True, slots=True)
class Address:
    name: str
    resource: str
    timeout_s: float = 2.0
    baud_rate: int | None = None
    bus_address: int | None = None

    @property
    def is_serial(self) -> bool:
        return self.resource.upper().startswith(("ASRL", "COM"))

    def __str__(self) -> str:
        return f'Instrument "{self.name}" at {self.resource}'

    def lost(self, what: str) -> LinkError:
        return LinkError(
            f"{self} {what}. Check that it is switched on, that its cable is in, that no other program is using it, "
            "and that `resource` in the bench file is its address."
        )


@dataclass(frozen=True, slots=True)
class Dialect:
    """How an instrument's line differs from plain SCPI."""

    line_end: str = "\n"
    serial_line_end: str | None = None
    baud_rate: int | None = None
    gap_s: float = 0.0
    """The least time between two messages."""
    settle_s: float = 0.0
    """The least time after a command that has no reply."""
    blank_lines: bool = False
    """It may send an empty line between replies."""
    strays: bool = False
    """It may send characters after the end of a reply."""


def library() -> "ResourceManager":
    with _library_lock:
        return _library()


@cache
def _library() -> "ResourceManager":
    """A vendor's VISA where one is installed, else pyvisa-py. Never closed: that would end every bench's sessions."""
    import pyvisa

    return pyvisa.ResourceManager()


class Wire:
    """Every failure is a `LinkError`, after which replies may be out of step and the wire must be aborted."""

    def __init__(
        self, address: Address, dialect: Dialect, on_pause: Callable[[], None], on_send: Callable[[], None]
    ) -> None:
        """`on_pause` is called again and again while a reply is awaited; `on_send` before each message."""
        self._address = address
        self._dialect = dialect
        self._line_end = (address.is_serial and dialect.serial_line_end) or dialect.line_end
        self._free_at = 0.0
        self._on_pause = on_pause
        self._on_send = on_send
        timeout_ms = math.ceil(address.timeout_s * 1000)
        try:
            opened = library().open_resource(address.resource, open_timeout=timeout_ms)
        except Exception as error:  # pyvisa-py raises a bare Exception for a failed connection.
            raise address.lost(f"could not be opened ({_reason(error)})") from error
        self._session = cast("MessageBasedResource", opened)
        try:
            self._session.timeout = timeout_ms
            # USB and VXI-11 mark the end of a message themselves, so strays can be read with their reply.
            streams = address.is_serial or address.resource.upper().endswith("SOCKET")
            self._session.read_termination = "\n" if streams or not dialect.strays else None
            if baud_rate := address.baud_rate or (address.is_serial and dialect.baud_rate):
                from pyvisa.constants import ResourceAttribute

                self._session.set_visa_attribute(ResourceAttribute.asrl_baud_rate, baud_rate)
            self._socket = self._own_socket()
        except Exception as error:
            self.close()
            raise address.lost(f"could not be set up ({_reason(error)})") from error

    def _own_socket(self) -> socket.socket | None:
        """pyvisa-py's socket, with Nagle's delay off as in a vendor's VISA. pyvisa-py has no setting for that."""
        backend = getattr(self._session.visalib, "sessions", {}).get(self._session.session)
        interface = getattr(backend, "interface", None)
        if not isinstance(interface, socket.socket):
            return None
        interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return interface

    def close(self) -> None:
        with suppress(Exception):  # Closing a dead session can raise, and there is nothing more to do about it.
            self._session.close()

    def abort(self) -> None:
        """Close, and discard what is undelivered: an old "on" must not arrive once a pulled cable is back in."""
        if self._socket:
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        self.close()

    def interject(self, command: str) -> None:
        """Send a command that has no reply, whatever else is going on."""
        if (wait_s := self._free_at - time.monotonic()) > 0:
            time.sleep(wait_s)
        try:
            self._session.write_raw((command + self._line_end).encode("ascii"))
        except Exception as error:
            raise self._address.lost(f"could not be reached ({_reason(error)})") from error
        self._free_at = time.monotonic() + max(self._dialect.gap_s, 0 if "?" in command else self._dialect.settle_s)

    def write(self, *commands: str) -> None:
        for command in commands:
            self._on_send()
            self.interject(command)

    def query(self, command: str) -> str:
        if self._dialect.strays:
            self._discard_strays()
        self.write(command)
        if self._socket:
            self._await_reply(self._socket, command)
        reply = self._read_line(command)
        if not reply and self._dialect.blank_lines:
            reply = self._read_line(command)
        if not reply or not (reply.isascii() and reply.isprintable()):
            raise self.garbled(command, reply)
        return reply

    def _read_line(self, command: str) -> str:
        try:
            raw = self._session.read_bytes(_LONGEST_REPLY, break_on_termchar=True)
        except Exception as error:
            raise self._address.lost(f"did not answer {command} ({_reason(error)})") from error
        if len(raw) >= _LONGEST_REPLY:
            raise self.garbled(command, raw.decode("latin-1"))
        return raw.decode("latin-1").partition("\n")[0].strip()

    def _discard_strays(self) -> None:
        """A stray digit would otherwise become the first digit of the next reading."""
        from pyvisa.constants import BufferOperation

        with suppress(Exception):  # Not every kind of session has a buffer, and a dead one shows in the query.
            self._session.flush(BufferOperation.discard_receive_buffer)
            if self._address.is_serial:
                time.sleep(_POLL_S)  # They may still be on their way.
                self._session.flush(BufferOperation.discard_read_buffer)
            if self._socket and select.select([self._socket], [], [], 0)[0]:
                self._socket.recv(_LONGEST_REPLY)

    def _await_reply(self, connection: socket.socket, command: str) -> None:
        """Wait here and not in pyvisa-py, which cannot be interrupted and spins a core once the peer has closed."""
        deadline = time.monotonic() + self._address.timeout_s
        try:
            while not select.select([connection], [], [], _POLL_S)[0]:
                self._on_pause()
                if time.monotonic() > deadline:
                    raise self._address.lost(f"did not answer {command} within {self._address.timeout_s:g} s")
            closed = not connection.recv(1, socket.MSG_PEEK)
        except OSError as error:
            raise self._address.lost(f"dropped the connection ({_reason(error)})") from error
        if closed:
            raise self._address.lost("closed the connection")

    def numbers(self, command: str, count: int, units: str = "") -> list[float]:
        """`units` are the letters that may follow a number."""
        reply = self.query(command)
        fields = reply.split(",")
        if len(fields) != count:
            raise self.garbled(command, reply)
        return [self.parse(command, field.strip().rstrip(units)) for field in fields]

    def number(self, command: str, units: str = "") -> float:
        return self.numbers(command, 1, units)[0]

    def parse(self, command: str, field: str) -> float:
        if not _NUMBER.fullmatch(field.strip()) or not math.isfinite(float(field)):
            raise self.garbled(command, field)
        return float(field)

    def flag(self, command: str) -> bool:
        reply = self.query(command)
        if (flag := _FLAGS.get(reply.upper().removeprefix("+"))) is None:
            raise self.garbled(command, reply)
        return flag

    def garbled(self, command: str, reply: str) -> LinkError:
        return self._address.lost(f"answered {command} with {reply[:60]!a}, which is not a reply to it")


def _reason(error: Exception) -> str:
    text = getattr(error, "strerror", None) or getattr(error, "description", None) or str(error)
    return " ".join(str(text).split()).rstrip(".") or type(error).__name__
