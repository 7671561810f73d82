"""Ids for the runs that release 1 stored. Their stored text stays as it is, for the hash chain.

Release 1 recognised some things by their wording. That wording is fixed here and used nowhere else.
"""

from console.plan import CHARGE_UNKNOWN, Departure
from console.records.entries import CURRENT_UNSEEN, Departed, Entry, Notice
from console.records.record import Header

RELEASE_1 = "1.0.0"


def with_ids(entry: Entry) -> Entry:
    body = entry.body
    match body:
        case Notice(id="", text=text) if text.endswith("It is not known for how long the current flowed."):
            body = body.model_copy(update={"id": CURRENT_UNSEEN})
        case Departed(departure=Departure(id="", what="Charge moved") as departure):
            body = Departed(departure=departure.model_copy(update={"id": CHARGE_UNKNOWN}))
        case _:
            return entry
    return entry.model_copy(update={"body": body})


def row_key(header: Header, key: str, label: str) -> str:
    """The key of a row that the plan names. A run of release 1 keeps the key that was made from its label."""
    return "-".join(label.lower().replace(",", "").split()) if header.version == RELEASE_1 else key
