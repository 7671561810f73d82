"""A small console: it charges on every bench that it is given, under guard, and then does what it is told."""

import asyncio
import json
import sys
import time
from pathlib import Path

from console.session import guarding
from instruments.config import BenchConfig
from instruments.connect import connect
from instruments.roles import Protection, Role, Setpoint
from instruments.safe_state import Cause


def say(text):
    print(text, flush=True)


async def charge(config, run_id, database):
    bench = await connect(BenchConfig.model_validate(config))
    guard = await guarding.guard_bench(bench.info, run_id, database, 21.0, say)
    guard.set_run_time(1000.0)
    await bench.isolator.close()
    await bench.meter.read()
    await bench.power.apply(Setpoint(voltage_v=1.7, current_a=1.3), Protection(max_voltage_v=3.5, max_current_a=10))
    if bench.chamber:
        await bench.chamber.go_to(60.0)
    if bench.vacuum:
        await bench.vacuum.evacuate(11_600)
    return bench, guard


async def main(job):
    guarding._FREEZE_S = job["freeze_s"] or guarding._FREEZE_S
    database = Path(job["database"])
    runs = await asyncio.gather(*(charge(each, f"run-{n}", database) for n, each in enumerate(job["benches"])))
    _, guard = runs[0]
    say("charging")
    while (word := (await asyncio.to_thread(sys.stdin.readline)).strip()) != "exit":
        match word:
            case "block":
                time.sleep(120)
            case "fire":
                guard.set_cause(Cause.FIRE)
                guard.set_cause(Cause.ORDINARY)
                await guard._keep_alive.process.send()
            case "hand-over":
                guard.hand_over([Role.POWER])
            case "release":
                await guard.release()
            case _:
                raise RuntimeError("A bug")
        say(word)


if __name__ == "__main__":
    asyncio.run(main(json.loads(sys.stdin.readline())))
