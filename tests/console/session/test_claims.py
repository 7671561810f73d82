"""No test here connects to anything: a claim is made before that."""

import subprocess
import sys
import uuid

import pytest

from console.errors import InputError
from console.files import load_document, save_file
from console.session.claims import claim, in_use
from instruments.config import BenchConfig

HOLD = """
import sys
from console.claims import claim
from console.files import load_file
from instruments.config import BenchConfig
claim(load_file(BenchConfig, sys.argv[1]), "Overcharge of A-1")
print("held", flush=True)
sys.stdin.read()
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    tag = uuid.uuid4().hex

    def make(channel, smu):
        document = {
            "limits": {"max_voltage": "5 V", "max_current": "5 A", "max_temperature": "60 degC"},
            "instruments": {
                "smu": {"driver": "keithley-2460", "resource": f"ASRL{tag}-{smu}::INSTR"},
                "daq": {"driver": "keysight-34970a", "resource": f"ASRL{tag}::INSTR"},
            },
            "channels": {"voltage": {"instrument": "daq", "channel": channel}},
            "power": {"instrument": "smu"},
        }
        return load_document(BenchConfig, document, source="test")

    return make


def test_two_benches_of_one_console_share_a_logger_but_no_channel_and_no_source(bench):
    with claim(bench(101, "a"), "the first run"):
        claim(bench(102, "b"), "the second run").release()
        with pytest.raises(InputError, match="daq of Bench is in use for the first run"):
            claim(bench(101, "b"), "the second run")
        assert in_use(bench(102, "a")) == "smu of Bench is in use for the first run"
    assert in_use(bench(101, "a")) is None


def test_another_console_is_named_and_its_crash_frees_the_bench(bench, tmp_path):
    save_file(bench(101, "a"), tmp_path / "bench.toml")
    command = [sys.executable, "-c", HOLD, str(tmp_path / "bench.toml")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        assert other.stdout.readline() == "held\n"
        with pytest.raises(InputError, match="daq of Bench is in use for Overcharge of A-1, in another console"):
            claim(bench(102, "b"), "a run")
        assert "Overcharge of A-1" in in_use(bench(102, "b"))
        other.kill()
    assert in_use(bench(101, "a")) is None
    claim(bench(101, "a"), "a run").release()
