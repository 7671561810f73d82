"""Notes and files that are added to a run afterwards."""

from pathlib import Path

from console.errors import InputError
from console.records.attachments import read_attachment
from console.records.entries import (
    Entry,
    Note,
)
from console.records.store import Store
from console.records.typed_text import stated


def add_note(store: Store, run_id: str, text: str, operator: str, *, maintenance: bool = False) -> Entry:
    note = Note(text=stated(text, "the note's text"), maintenance=maintenance)
    return store.append(run_id, note, stated(operator, "your name"))


def correct_note(store: Store, run_id: str, seq: int, text: str, reason: str, operator: str) -> Entry:
    """Adds a note that names entry `seq`, the reason and the right text. The old note stays as it was."""
    record = store.load(run_id)
    notes = {entry.seq: note for entry, note in record.bodies(Note)}
    if seq not in notes:
        others = f"its notes are entries {', '.join(map(str, notes))}" if notes else "it has no notes"
        raise InputError(f"Entry {seq} of run {record.header.short_id} is not a note; {others}.")
    text, reason = stated(text, "the corrected text"), stated(reason, "the reason for the correction", 2000)
    old = notes[seq].text
    quoted = old if len(old) <= 200 else f"{old[:200]}…"
    correction = f"{text}\nThis corrects entry {seq}, which read “{quoted}”. Reason: {reason}"
    note = Note(text=correction, maintenance=notes[seq].maintenance)
    return store.append(record.header.id, note, stated(operator, "your name"))


def add_attachment(store: Store, run_id: str, path: Path | str, operator: str, caption: str = "") -> Entry:
    """Adds a photo or any other file."""
    run_id, operator = store.resolve(run_id), stated(operator, "your name")
    attached, data = read_attachment(path, caption.strip() and stated(caption, "the caption"))
    return store.attach(run_id, attached, data, operator)
