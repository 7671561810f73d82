import sys

from tests.ui.desktop.typing_in import press, words
from ui.desktop.lab.alert_settings import AlertSection


async def test_the_labs_alarm_command_is_saved_and_tried(workspace, shown, until, tmp_path):
    section = shown(AlertSection(workspace))
    await until(lambda: not workspace.busy)
    script = "import os, sys; open(sys.argv[1], 'w').write(os.environ['CELLSTAND_ALARM'])"
    section.form.set_document({"command": [sys.executable, "-c", script, str(tmp_path / "sent")]})
    press(section, "Save and send a test")
    await until(lambda: "without an error" in words(section))
    assert "This is a test" in (tmp_path / "sent").read_text()
