"""Keeping the computer awake, with a small program in place of the system's inhibitor."""

import asyncio
import sys

import pytest

from console.system import awake
from console.system.awake import stay_awake
from tests.console.session.consoles import eventually

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked directly, with no program")


def test_one_request_lasts_until_the_last_holder_has_left(tmp_path, monkeypatch):
    log = tmp_path / "log"
    monkeypatch.setattr(awake, "_COMMAND", ["sh", "-c", 'echo held >> "$0"; cat; echo free >> "$0"', str(log)])
    monkeypatch.setattr(awake, "_ANSWER_S", 60)

    async def second():
        async with stay_awake() as problem:
            return problem

    with stay_awake() as problem:
        assert problem is None
        assert asyncio.run(second()) is None
        assert not awake._request.over.is_set()
        assert log.read_text() == "held\n"
    eventually(lambda: log.read_text() == "held\nfree\n")


@pytest.mark.parametrize(
    ("command", "answer_s", "why"),
    [
        (["no-such-inhibitor"], 60, "no-such-inhibitor is not installed"),
        (["sh", "-c", "echo Access denied >&2"], 60, "Access denied"),
        (["sleep", "100"], 0.1, "sleep did not answer"),
    ],
)
def test_it_says_when_the_computer_may_still_sleep(monkeypatch, command, answer_s, why):
    monkeypatch.setattr(awake, "_COMMAND", command)
    monkeypatch.setattr(awake, "_ANSWER_S", answer_s)
    with stay_awake() as problem:
        assert f"({why})" in problem
