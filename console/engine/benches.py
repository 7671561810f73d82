"""The benches that one run may move between."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from instruments.bench import Bench, BenchInfo


@dataclass(frozen=True)
class OtherBench:
    """Connected only once the specimen is moved to it, so that it stays free until then."""

    info: BenchInfo
    connect: Callable[[], Awaitable[Bench]]


@dataclass(frozen=True)
class Benches:
    all: Sequence[OtherBench] = ()
    """Empty where the run stays at one bench. Otherwise it includes the first."""

    @property
    def names(self) -> list[str]:
        return [bench.info.name for bench in self.all]

    async def connect(self, name: str) -> Bench:
        return await self.all[self.names.index(name)].connect()
