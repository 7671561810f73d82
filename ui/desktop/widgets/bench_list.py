"""The bench files in the lab's folder."""

import asyncio
from pathlib import Path
from typing import Any, NamedTuple

from console.errors import InputError
from console.files import load_document, read_toml
from console.session.claims import in_use
from instruments.config import BenchConfig
from ui.desktop.widgets.wording import counted


class ListedBench(NamedTuple):
    path: Path
    document: dict[str, Any]
    config: BenchConfig | None = None
    error: InputError | None = None
    busy: str | None = None
    """Who was using one of its instruments when the file was read."""

    @property
    def name(self) -> str:
        return self.config.name if self.config else self.path.name

    @property
    def summary(self) -> str:
        if self.config is None:
            return "Its file has a problem"
        roles = ", ".join(self.config.roles()) or "measures only"
        count = len(self.config.instruments)
        return f"{counted(count, 'instrument') if count else 'By hand'} · {roles}"


async def list_benches(folder: Path) -> list[ListedBench]:
    """Lists the benches by name. A file that cannot be read is listed too, with its error."""

    def read_all() -> list[ListedBench]:
        return [read_bench(path) for path in sorted(folder.glob("[!.~]*.toml"))]

    return sorted(await asyncio.to_thread(read_all), key=lambda bench: bench.name.casefold())


def read_bench(path: Path) -> ListedBench:
    document: dict[str, Any] = {}
    try:
        document = read_toml(path)
        config = load_document(BenchConfig, document, source=path.name)
        return ListedBench(path, document, config, busy=in_use(config))
    except InputError as error:
        return ListedBench(path, document, error=error)
