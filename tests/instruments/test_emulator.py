import socket
from contextlib import ExitStack

import pytest

from instruments.clock import VirtualClock
from instruments.emulator import emulate
from instruments.simulator import Fault
from tests.instruments.rig import CELL


@pytest.fixture
def bench():
    with emulate(CELL, VirtualClock()) as emulated:
        emulated.daq.execute("ROUT:CLOS (@202)")
        yield emulated


def send(server, *messages):
    return [server.execute(message) for message in messages][-1]


def test_unknown_commands_get_no_reply_and_queue_an_error(bench):
    assert send(bench.smu, "MEAS:ARR?") is None
    assert send(bench.smu, "SYST:ERR?").startswith("-113,")
    assert send(bench.smu, "SYST:ERR?") == '0,"No error;0,0,0"'
    assert send(bench.daq, "OUTP ON", "SYST:ERR?").startswith("-113,")
    assert send(bench.daq, "SYST:ERR?").startswith("+0,")


@pytest.mark.parametrize("command", ["SOUR:VOLT 1,5", "SOUR:VOLT 2.2", "SOUR:VOLT:ILIM 7.4", "SOUR:VOLT:RANG 200"])
def test_the_keithley_refuses_values_that_it_cannot_take(bench, command):
    assert send(bench.smu, command, "SYST:ERR?").startswith("-")


def test_the_normal_off_state_drains_a_tenth_of_the_range_for_each_function(bench):
    send(bench.smu, "SENS:CURR:RANG 1")
    assert bench.simulation.source_current_a == pytest.approx(-0.1)
    send(bench.smu, "OUTP:VOLT:SMOD HIMP")
    assert bench.simulation.source_current_a == 0
    send(bench.smu, "SOUR:FUNC CURR")
    assert bench.simulation.source_current_a == pytest.approx(-0.1)


def test_a_voltage_limit_below_the_cell_draws_excess_current(bench):
    send(bench.smu, "SOUR:FUNC CURR", "SOUR:CURR -1", "SOUR:CURR:VLIM 1.0", "OUTP ON")
    assert bench.simulation.source_current_a < -7


def test_without_readback_the_source_value_is_only_the_setting(bench):
    read = 'READ? "defbuffer1", SOUR, READ'
    assert send(bench.smu, "SOUR:VOLT 2", "SOUR:VOLT:ILIM 1", "OUTP ON", read).startswith("2.000000E+00,")
    volts, amps = map(float, send(bench.smu, "SOUR:VOLT:READ:BACK ON", read).split(","))
    assert 1.2 < volts < 1.5
    assert amps == pytest.approx(1, rel=0.002)
    assert send(bench.smu, "SOUR:VOLT:ILIM:TRIP?") == "1"


def test_conf_replaces_the_scan_list_and_the_format(bench):
    assert send(bench.daq, "ROUT:SCAN (@101:103)", "FORM:READ:CHAN ON", "ROUT:SCAN?") == "#214(@101,102,103)"
    assert send(bench.daq, "CONF:VOLT:DC 0.1,(@101)", "READ?") == "+9.90000000E+37"
    assert send(bench.daq, "SYST:ERR?").startswith("+0,")


def test_an_open_thermocouple_shows_only_with_the_check_on(bench):
    bench.inject(Fault.OPEN_THERMOCOUPLE)
    assert float(send(bench.daq, "CONF:TEMP TC,K,(@102)", "READ?")) < 100
    assert float(send(bench.daq, "SENS:TEMP:TRAN:TC:CHECK ON,(@102)", "READ?")) == 9.9e37


def test_as_shipped_relays_close_again_after_a_mains_failure(bench):
    bench.daq.device.cycle_mains()
    assert send(bench.daq, "ROUT:CLOS? (@201,202)") == "0,1"


def test_many_clients_share_one_instrument(bench):
    with ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", bench.smu.port), 20)) for _ in range(20)]
        clients[0].sendall(b":rout:term rear\r\n")
        for client in clients:
            client.sendall(b"ROUT:TERM?\n")
            assert client.recv(100) == b"REAR\n"
