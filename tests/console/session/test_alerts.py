"""The lab's alert command."""

import asyncio
import json
import sys

import psutil
import pytest

from console.errors import InputError
from console.session.alerts import AlertSettings, load_alerts, save_alerts, send_alert
from tests.instruments.rig import in_a_loop


def alerting(folder, code, *arguments, **settings):
    save_alerts(AlertSettings(command=(sys.executable, "-c", code, *arguments), **settings), folder / "lab.db")
    return folder / "lab.db"


@in_a_loop
async def test_the_text_reaches_the_command_as_text_while_the_loop_goes_on(tmp_path):
    code = (
        "import json, os, sys, time\nwhile not os.path.exists('go'): time.sleep(0.01)\n"
        "told = [os.environ['CELLSTAND_' + name] for name in ('ALARM', 'RUN', 'BENCH')]\n"
        "json.dump(told + sys.argv[1:], open('told', 'w'))"
    )
    text = 'Cell "A"; $HOME & 61 °C\nsecond line'
    sending = send_alert(alerting(tmp_path, code, "$HOME > x"), text + "\0", run_id="abc", bench="Bench 1")
    await asyncio.sleep(0.05)
    (tmp_path / "go").touch()
    assert await sending is None
    assert json.loads((tmp_path / "told").read_text()) == [text + " ", "abc", "Bench 1", "$HOME > x"]


@in_a_loop
async def test_a_command_that_fails_is_reported_with_what_it_said(tmp_path):
    failures = []
    await send_alert(alerting(tmp_path, "import sys; sys.exit('no signal')"), "Fire", on_failure=failures.append)
    assert len(failures) == 1 and "ended with code 1 (no signal)" in failures[0]


@in_a_loop
async def test_a_command_that_hangs_is_ended(tmp_path):
    database = alerting(tmp_path, "import time; time.sleep(100)", "hanging-alert", timeout_s=0.2)
    assert "did not finish within 0.2 s" in await send_alert(database, "Fire")
    assert not [
        each for each in psutil.Process().children() if "hanging-alert" in (each.as_dict(["cmdline"])["cmdline"] or ())
    ]


@in_a_loop
async def test_no_file_is_no_alert_and_a_bad_file_is_reported(tmp_path):
    database = tmp_path / "lab.db"
    assert await send_alert(database, "Fire") is None
    (tmp_path / "alerts.toml").write_text('command = ["notify"]\ntimeout = "0 s"')
    with pytest.raises(InputError, match="timeout"):
        load_alerts(database)
    assert (await send_alert(database, "Fire")).startswith("No alert was sent.")


def test_the_file_reads_as_the_manual_gives_it(tmp_path):
    (tmp_path / "alerts.toml").write_text('command = ["notify-lab", "--to", "a, b", "112"]\ntimeout = "1 min"')
    assert load_alerts(tmp_path / "lab.db") == AlertSettings(
        command=("notify-lab", "--to", "a, b", "112"), timeout_s=60
    )
