"""The Lab screen's section for the command that alerts someone who is away."""

import asyncio

from console.errors import InputError
from console.files import dump_document, load_document
from console.session.alerts import AlertSettings, load_alerts, save_alerts, send_alert
from ui.desktop.widgets import Button, Card, Label, Notice, add, row
from ui.desktop.widgets.forms import ModelForm
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_ABOUT = (
    "Cellstand runs this program on each alarm of a run on instruments, and when the guardian acts. "
    "It is given the alarm's text in the environment variable CELLSTAND_ALARM."
)


class AlertSection(Card):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Alarms")
        self._workspace = workspace
        self.form, self.outcome = ModelForm(AlertSettings), Notice()
        test = Button("Save and send a test", lambda: workspace.spawn(self._test()))
        save = Button("Save", lambda: workspace.spawn(self._save()), "primary", name="Save the alarm command")
        add(
            self.body,
            Label(_ABOUT, "muted", wrap=True),
            self.form,
            self.outcome,
            row(None, test, save, spacing=Space.M),
        )
        workspace.spawn(self._load())

    async def _load(self) -> None:
        try:
            self.form.set_document(dump_document(await asyncio.to_thread(load_alerts, self._workspace.store.path)))
        except InputError as error:
            self.outcome.set(f"{error} Saving here replaces that file.", Tone.DANGER)

    async def _save(self) -> AlertSettings | None:
        try:
            settings = load_document(AlertSettings, self.form.document(), source="The alarm command")
        except InputError as error:
            self.form.show_problems(error.problems)
            return None
        self.form.show_problems(())
        await asyncio.to_thread(save_alerts, settings, self._workspace.store.path)
        self.outcome.set("Saved.", Tone.GOOD)
        return settings

    async def _test(self) -> None:
        settings = await self._save()
        if settings and not settings.command:
            self.outcome.set("Enter a program first.", Tone.WARNING)
        elif settings:
            failure = await send_alert(self._workspace.store.path, "This is a test of Cellstand's alarm command.")
            self.outcome.set(failure or "The command ran without an error.", Tone.DANGER if failure else Tone.GOOD)
