"""The error for bad input, which the user can fix."""

from collections.abc import Sequence
from typing import NamedTuple


class Problem(NamedTuple):
    key: str
    """The key as the user wrote it: `declared.charge[1].current`. Empty for the input as a whole."""
    message: str


class InputError(Exception):
    """Bad input. The message names the cause and the fix, and front ends show it with no traceback."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)
        """The causes by key, so that a form can show each beside its field."""
