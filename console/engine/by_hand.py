"""Roles that the operator fills: the console shows the settings and waits for a confirmation."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import format_quantity as q
from console.records.entries import Value
from instruments.bench import Bench
from instruments.roles import InsulationResult, PowerState, Protection, Role, Setpoint
from instruments.safe_state import Cause

Ask = Callable[[Prompt], Awaitable[dict[str, Value]]]

_DONE = (Field("done", "Done", FieldKind.TICK),)


class Instruction(NamedTuple):
    """How the operator makes something safe."""

    ordinary: str
    on_fire: str | None = None


class ManualRoles:
    """Keeps track of what the operator has switched on, since the console cannot switch it off."""

    def __init__(self, ask: Ask) -> None:
        self.ask = ask
        self._on: dict[str, Instruction] = {}

    def instructions(self, cause: Cause) -> list[str]:
        on_fire = cause is Cause.FIRE
        return [(on_fire and found.on_fire) or found.ordinary for found in self._on.values()]

    @contextmanager
    def running(self, name: str, instruction: Instruction) -> Iterator[None]:
        """If the run is stopped inside this block, the operator gets the instruction."""
        self._on[name] = instruction
        yield
        del self._on[name]

    async def switch_on(self, name: str, text: str, instruction: Instruction) -> None:
        self._on[name] = instruction
        await self.ask(Prompt(0, f"{name}-on", Purpose.VALUES, f"Set the {name}", text, _DONE))

    async def switch_off(self, name: str) -> None:
        if instruction := self._on.get(name):
            await self.ask(
                Prompt(0, f"{name}-off", Purpose.VALUES, instruction.ordinary.rstrip("."), fields=_DONE, urgent=True)
            )
            del self._on[name]

    def fill(self, bench: Bench) -> Bench:
        """Returns the bench with a prompt behind each role that is filled by hand."""
        by_hand = bench.info.by_hand
        return replace(
            bench,
            power=_Power(self) if Role.POWER in by_hand else bench.power,
            short=_Contactor(self, "short-circuit contactor") if Role.SHORT in by_hand else bench.short,
            isolator=_Contactor(self, "isolator") if Role.ISOLATOR in by_hand else bench.isolator,
            chamber=_Chamber(self) if Role.CHAMBER in by_hand else bench.chamber,
            press=_Press(self) if Role.PRESS in by_hand else bench.press,
            vacuum=_Vacuum(self) if Role.VACUUM in by_hand else bench.vacuum,
            insulation=_Tester(self) if Role.INSULATION in by_hand else bench.insulation,
        )


class _Role:
    def __init__(self, hands: ManualRoles, name: str = "") -> None:
        self._roles = hands
        self._name = name


class _Power(_Role):
    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        level = q(abs(setpoint.current_a), "a", 4) if setpoint.current_a else q(abs(setpoint.power_w or 0.0), "w", 4)
        verb, bound = ("charge", "above") if setpoint.charges else ("discharge", "below")
        text = (
            f"Set it to {verb} at {level}, never going {bound} {q(setpoint.voltage_v, 'v', 4)}. Set its trips to "
            f"{q(protection.max_voltage_v, 'v')} and {q(protection.max_current_a, 'a')}. Switch on, then confirm."
        )
        await self._roles.switch_on("source", text, Instruction("Switch the source off now."))

    async def check(self, voltage_v: float | None) -> PowerState:
        return PowerState(on=True)

    async def off(self) -> None:
        await self._roles.switch_off("source")


class _Contactor(_Role):
    async def close(self) -> None:
        await self._roles.switch_on(
            self._name, "Close it, and confirm at once.", Instruction(f"Open the {self._name} now.")
        )

    async def open(self) -> None:
        await self._roles.switch_off(self._name)


class _Chamber(_Role):
    async def go_to(self, temperature_c: float, ramp_k_per_s: float | None = None) -> None:
        rate = f"at {q(ramp_k_per_s, 'k_per_s')}" if ramp_k_per_s else "as fast as it can"
        safe = Instruction(
            "Bring the chamber back to ambient.", "Switch the chamber and its fans off. Keep the door shut."
        )
        await self._roles.switch_on("chamber", f"Run it to {q(temperature_c, 'c')}, {rate}.", safe)

    async def standby(self) -> None:
        await self._roles.switch_off("chamber")


class _Press(_Role):
    async def advance(self, speed_m_per_s: float, force_n: float) -> None:
        text = (
            f"Set the press to {q(speed_m_per_s, 'm_per_s')}, and to stop at {q(force_n, 'n')}. Confirm, and start it."
        )
        await self._roles.switch_on("press", text, Instruction("Release the press now."))

    async def release(self) -> None:
        await self._roles.switch_off("press")


class _Vacuum(_Role):
    async def evacuate(self, pressure_pa: float) -> None:
        safe = Instruction("Vent the vacuum chamber slowly.", "Stop the pump, and leave the vacuum chamber sealed.")
        await self._roles.switch_on(
            "vacuum", f"Pump down gradually to {q(pressure_pa, 'pa')} absolute, and keep it.", safe
        )

    async def vent(self) -> None:
        await self._roles.switch_off("vacuum")


class _Tester(_Role):
    async def start(self, voltage_v: float, duration_s: float) -> None:
        self._duration_s = duration_s
        text = f"Apply {q(voltage_v, 'v')} DC, and confirm at once. Keep it on until you are asked for the reading."
        await self._roles.switch_on("insulation tester", text, Instruction("Switch the insulation tester off now."))

    async def result(self) -> InsulationResult | None:
        fields = (
            Field(
                "resistance", "Resistance", FieldKind.NUMBER, "If it is over range, enter the top of the range", "ohm"
            ),
            Field("voltage", "Test voltage", FieldKind.NUMBER, unit="v"),
        )
        answer = await self._roles.ask(Prompt(0, "reading", Purpose.VALUES, "Read the tester now", fields=fields))
        return InsulationResult(float(answer["resistance"]), float(answer["voltage"]), self._duration_s)

    async def off(self) -> None:
        await self._roles.switch_off("insulation tester")
