"""What SCPI instruments share: one command to a line, in short form, and a queue of errors."""

import math
from collections import deque
from collections.abc import Callable, Collection

Handler = Callable[[str], str | None]


class Refusal(Exception):
    def __init__(self, code: int = -224, text: str = "Illegal parameter value") -> None:
        self.code = code
        self.text = text


def out_of_range() -> Refusal:
    return Refusal(-222, "Data out of range")


def conflict() -> Refusal:
    return Refusal(-221, "Settings conflict")


class Device:
    error_format: str

    def __init__(self, identity: str) -> None:
        self.identity = identity
        self.refused: deque[str] = deque(maxlen=100)
        """The latest messages that caused an error, even after a client has read the error."""
        self._errors: deque[Refusal] = deque(maxlen=100)
        self.commands: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity,
            "*CLS": lambda _: self._errors.clear(),
            "*RST": lambda _: self.reset(),
            "SYST:ERR?": self._next_error,
        }

    def reset(self) -> None:
        raise NotImplementedError

    @property
    def idle_timeout_s(self) -> float | None:
        """The time after which it closes an idle connection."""
        return None

    def tick(self) -> None:
        """Called regularly, for what it does without a command."""

    def admit(self, header: str) -> None:
        """Raises `Refusal` if its state rules out a command that it knows."""

    def frame(self, message: str, reply: str) -> str:
        return f"{reply}\n"

    def execute(self, message: str) -> str | None:
        """A refused query gets no reply, as on the instrument."""
        header, _, argument = message.strip().partition(" ")
        try:
            header = header.upper().removeprefix(":")
            handler = self.commands.get(header)
            if handler is None:
                raise Refusal(-113, "Undefined header")
            self.admit(header)
            return handler(argument.strip().upper())
        except Refusal as refusal:
            self._errors.append(refusal)
            self.refused.append(message)
            return None

    def _next_error(self, _: str) -> str:
        error = self._errors.popleft() if self._errors else Refusal(0, "No error")
        return self.error_format.format(code=error.code, text=error.text)


def number(argument: str) -> float:
    try:
        value = float(argument)
    except ValueError:
        raise Refusal(-104, "Data type error") from None
    if not math.isfinite(value):
        raise out_of_range()
    return value


def choice(argument: str, choices: Collection[str]) -> str:
    if argument not in choices:
        raise Refusal
    return argument


def switch(argument: str) -> bool:
    return choice(argument, ("ON", "OFF", "1", "0")) in ("ON", "1")
