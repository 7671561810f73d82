"""The specimens to choose from: the lab's own, then the examples."""

import asyncio
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from console.records.store import Store
from console.specimens.files import example_specimens, specimen_from_document
from console.specimens.specimen import Specimen


class Listed(NamedTuple):
    specimen: Specimen
    document: Mapping[str, Any]
    example: bool


async def list_specimens(store: Store) -> dict[str, Listed]:
    """Returns the specimens by id. A saved specimen hides the example of the same id."""
    return await asyncio.to_thread(_read, store)


def _read(store: Store) -> dict[str, Listed]:
    listed: dict[str, Listed] = {}
    for documents, example in ((store.specimens(), False), (example_specimens(date.today()), True)):
        for document in documents:
            specimen = specimen_from_document(document, source=f"Specimen {document.get('id')}")
            listed.setdefault(specimen.id, Listed(specimen, document, example))
    return listed
