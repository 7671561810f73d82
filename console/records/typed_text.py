"""Checks the text that people type into a record."""

from console.errors import InputError

MAX_TEXT = 10_000


def stated(text: str, what: str, limit: int = MAX_TEXT) -> str:
    """Returns the text without the space around it. Refuses text that is blank or too long."""
    text = text.strip()
    if not text:
        raise InputError(f"Give {what}.")
    if len(text) > limit:
        raise InputError(f"Shorten {what} to {limit:,} characters; it has {len(text):,}.")
    return text
