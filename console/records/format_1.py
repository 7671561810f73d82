"""Gives entries of format 1 the ids that later formats store. Their stored text stays as it is, for the hash chain.

Format 1 marked these facts only by their wording, which is fixed here and used nowhere else.
"""

from console.plan import CHARGE_UNKNOWN, Departure
from console.records.entries import CURRENT_UNSEEN, Departed, Entry, Notice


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
