"""Saves a batch of specimens in the database."""

from collections.abc import Mapping, Sequence
from typing import Any

from console.records.store import Store
from console.specimens.batch import checked_specimens
from console.specimens.specimen import Specimen


def register(store: Store, documents: Sequence[Mapping[str, Any]]) -> list[Specimen]:
    """Saves all of them or none. An id that is already saved is refused."""
    specimens = checked_specimens(documents)
    store.add_specimens(documents)
    return specimens
