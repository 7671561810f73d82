"""An instrument whose state is a table of settings, each of which can be read back."""

from collections.abc import Collection, Mapping
from functools import partial

from instruments.emulator.scpi import Device, choice, number, out_of_range, switch


class Panel(Device):
    error_format = '{code},"{text}"'
    off_and_on = ("0", "1")

    def __init__(self, identity: str) -> None:
        super().__init__(identity)
        self.levels: dict[str, float] = {}
        self.flags: dict[str, bool] = {}
        self.words: dict[str, str] = {}
        del self.commands["*RST"]

    def add_level(self, header: str, value: float, low: float, high: float, reply: str = "{:.4f}") -> None:
        def store(argument: str) -> None:
            if not low - 1e-9 <= number(argument) <= high + 1e-9:
                raise out_of_range()
            self.levels[header] = number(argument)
            self.changed(header)

        self.levels[header] = value
        self.commands |= {header: store, f"{header}?": lambda _: reply.format(self.levels[header])}

    def add_flag(self, header: str, value: bool = False) -> None:
        def store(argument: str) -> None:
            self.flags[header] = switch(argument)
            self.changed(header)

        self.flags[header] = value
        self.commands |= {header: store, f"{header}?": lambda _: self.off_and_on[self.flags[header]]}

    def add_word(self, header: str, value: str, choices: Collection[str]) -> None:
        """A mapping gives the reply for each choice."""
        replies = choices if isinstance(choices, Mapping) else {each: each for each in choices}
        self.words[header] = value
        self.commands |= {
            header: partial(self._store_word, header, choices),
            f"{header}?": lambda _: replies[self.words[header]],
        }

    def _store_word(self, header: str, choices: Collection[str], argument: str) -> None:
        self.words[header] = choice(argument, choices)
        self.changed(header)

    def changed(self, header: str) -> None:
        """Called after each setting."""
