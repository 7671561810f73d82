"""What people saw, attached and decided, in the order of the record."""

import asyncio
from functools import partial

from PySide6.QtWidgets import QWidget

from console.files import clock_text
from console.files.atomic import replacing
from console.records import entries as e
from ui.desktop.result.entry_text import OBSERVATIONS, entry_words
from ui.desktop.result.picture import LARGE_PX, SMALL_PX, Picture
from ui.desktop.result.tab_data import Result
from ui.desktop.widgets import SHAPES, Button, EmptyState, Label, add, column, divider, panel, row, scrolling
from ui.desktop.widgets.file_choice import file_to_save
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import file_name, moment

_MOST_SHOWN = 200
_WHO_PX = 210


class ObservationsPage(QWidget):
    def __init__(self, result: Result) -> None:
        super().__init__()
        self._result = result
        self._pictures: list[Picture] = []
        entries = [entry for entry in result.record.entries if isinstance(entry.body, OBSERVATIONS)]
        lines = column(spacing=Space.M, margin=Space.L)
        for entry in entries[-_MOST_SHOWN:]:
            add(lines, *([divider()] if lines.count() else []), self._line(entry))
        lines.addStretch(1)
        none = EmptyState("No observations", "Hazards, notes, photos and findings appear here.", icon="note")
        cut = f"The last {_MOST_SHOWN} of {len(entries)} are shown." if len(entries) > _MOST_SHOWN else ""
        foot = row(
            Label(cut, "muted"),
            None,
            Button("Add a note…", result.amend.add_note, icon="note"),
            Button("Add a photo or file…", result.amend.attach, icon="camera"),
        )
        layout = column(panel(column(scrolling(lines) if entries else none), "card"), foot)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        if self._pictures:
            result.workspace.spawn(self._load_pictures())

    async def _load_pictures(self) -> None:
        for picture in self._pictures:
            await picture.load(SMALL_PX)

    def _line(self, entry: e.Entry) -> QWidget:
        body = entry.body
        kind, words = entry_words(body, self._result.record.header.plan)
        alarming = isinstance(body, e.HazardSeen | e.Alarm)
        heading = Label(f"{SHAPES[Tone.WARNING]} {kind}" if alarming else kind, "strong")
        heading.set_tone(Tone.WARNING if alarming else None)
        when = moment(entry.at) if entry.t_s is None else f"at {clock_text(entry.t_s)}"
        facts = Label(f"Entry {entry.seq} · {when}\n{entry.operator}", "caption", wrap=True)
        who = panel(column(heading, facts, None, spacing=0))
        who.setFixedWidth(_WHO_PX)
        text = Label(words, wrap=True)
        text.setMinimumWidth(1)
        what, buttons = column(text), row(spacing=Space.XS)
        if isinstance(body, e.Note):
            correct = partial(self._result.amend.correct, entry, body)
            add(buttons, Button("Correct…", correct, "quiet", icon="pen", name=f"Correct entry {entry.seq}"))
        if isinstance(body, e.Attached):
            if body.media_type.startswith("image/"):
                self._pictures.append(picture := Picture(self._result.workspace.store, body))
                enlarge = Button("Enlarge", role="quiet", icon="search", name=f"Enlarge {body.name}")
                enlarge.setCheckable(True)
                enlarge.toggled.connect(partial(self._resize, picture))
                add(what, picture)
                add(buttons, enlarge)
            add(buttons, Button("Save…", partial(self._save, body), "quiet", icon="save", name=f"Save {body.name}"))
        add(what, None)
        line = row(who, what, column(buttons, None), spacing=Space.L)
        line.setStretch(1, 1)
        return panel(line)

    def _resize(self, picture: Picture, large: bool) -> None:
        self._result.workspace.spawn(picture.load(LARGE_PX if large else SMALL_PX))

    def _save(self, attached: e.Attached) -> None:
        workspace, window = self._result.workspace, self.window()

        async def save() -> None:
            if path := await file_to_save(window, "Save the file", file_name(attached.name), "All files (*)"):

                def write() -> None:
                    with replacing(path, workspace.store.path) as draft:
                        draft.write_bytes(workspace.store.attachment(attached.sha256))

                await asyncio.to_thread(write)
                workspace.tell(f"Wrote {path}.")

        workspace.spawn(save())
