"""Serves emulated benches, and notes when each source is told to switch off.

It prints their bench files as one line of JSON, then answers `over N` and `times N` on its standard input.
"""

import json
import sys
import time
from contextlib import ExitStack

from instruments.emulator import emulate
from tests.instruments.rig import CELL

_OVER_THE_LIMIT_V = "+1.90000000E+00"
_GUARDIAN_S = 30.0


class Watched:
    def __init__(self, bench):
        self.times = {}
        self._armed = False
        self._scan, bench.daq.device.execute = bench.daq.device.execute, self._scanned
        self._command, bench.smu.device.execute = bench.smu.device.execute, self._commanded

    def over(self):
        """The next scan reads a voltage beyond the specimen's maximum."""
        self._armed = True

    def _scanned(self, message):
        reply = self._scan(message)
        if self._armed and message == "READ?":
            self._armed, self.times["over"] = False, time.time()
            return f"{_OVER_THE_LIMIT_V},{reply.partition(',')[2]}"
        return reply

    def _commanded(self, message):
        arrived = time.time()
        if message.endswith("OUTP ON"):
            self.times = {}
        elif message.endswith("OUTP OFF"):
            self.times.setdefault("off", arrived)
        return self._command(message)


if __name__ == "__main__":
    with ExitStack() as stack:
        benches = [stack.enter_context(emulate(CELL, seed=seed)) for seed in range(int(sys.argv[1]))]
        watched = [Watched(bench) for bench in benches]
        print(json.dumps([bench.config.model_dump(mode="json") for bench in benches]), flush=True)
        for line in sys.stdin:
            word, number = line.split()
            if word == "over":
                watched[int(number)].over()
            print(json.dumps(watched[int(number)].times), flush=True)
        # If the console died, its guardian goes on trying until it has reached them.
        deadline = time.monotonic() + _GUARDIAN_S
        while any(bench.smu.execute("OUTP?") == "1" or bench.smu.clients for bench in benches):
            if time.monotonic() > deadline:
                break
            time.sleep(0.1)
