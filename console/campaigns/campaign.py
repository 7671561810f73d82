"""The current state of a campaign, read from its log."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from console.campaigns.entries import (
    CampaignSignedOff,
    CarriedOver,
    Details,
    DetailsAmended,
    LogEntry,
    Opened,
    Reinstated,
    SpecimenRemoved,
    SpecimensAdded,
    Waived,
)
from console.errors import InputError
from console.records.errors import RecordError
from console.records.issues import ReportIssue, ReportIssued, issues_in
from console.records.logs import Subject, log_ids, read_log
from console.records.store import Store
from console.specimens.specimen import Specimen

_SHORTEST_ID = 4


@dataclass(frozen=True)
class Campaign:
    id: str
    standard: str
    product: Specimen
    """The specimen that the campaign was opened with. It defines the product's type."""
    details: Details
    training: bool
    specimens_per_test: int
    specimens: Sequence[Specimen]
    excused: Mapping[str, Waived | CarriedOver]
    """The waivers and carry-overs, by procedure id."""
    log: Sequence[LogEntry]
    issues: Sequence[ReportIssue]
    """The issues of its report, the oldest first."""
    log_digest: str
    """The log's digest at its last change. Signing off and issuing a report do not count as changes."""

    @property
    def short_id(self) -> str:
        return self.id[:8]

    @property
    def opened(self) -> datetime:
        return self.log[0].at

    @property
    def title(self) -> str:
        return self.details.title or f"{self.product.manufacturer} {self.product.model} to IEC {self.standard}"


def find_campaign(store: Store, name: str) -> str | None:
    """The full id of the campaign that begins with `name`, or None if there is no such campaign."""
    start = name.strip().lower()
    found = log_ids(store, Subject.CAMPAIGN, start) if len(start) >= _SHORTEST_ID else []
    if len(found) > 1:
        raise InputError(f"More than one campaign begins with '{start}', such as {found[0]}; give more of the id.")
    return found[0] if found else None


def list_campaigns(store: Store) -> list[Campaign]:
    """Lists the campaigns, the newest first."""
    found = [load_campaign(store, name) for name in log_ids(store, Subject.CAMPAIGN)]
    return sorted(found, key=lambda campaign: campaign.opened, reverse=True)


def load_campaign(store: Store, campaign_id: str) -> Campaign:
    """The id may be given in its short form."""
    whole = find_campaign(store, campaign_id)
    if whole is None:
        raise InputError(f"There is no campaign '{campaign_id}' in {store.path}; `cellstand campaign list` lists them.")
    rows = read_log(store, whole)
    unreadable = RecordError(
        f"Campaign {whole[:8]} cannot be read: a newer Cellstand wrote it, or it was altered; "
        "update Cellstand, or run `cellstand verify`."
    )
    try:
        log = [
            LogEntry(seq=row.seq, at=datetime.fromisoformat(row.at), operator=row.operator, body=json.loads(row.body))
            for row in rows
        ]
    except ValueError as error:
        raise unreadable from error
    if not log or not isinstance(opened := log[0].body, Opened):
        raise unreadable
    details, digest = opened.details, b""
    specimens: dict[str, Specimen] = {}
    excused: dict[str, Waived | CarriedOver] = {}
    for row, entry in zip(rows, log, strict=True):
        match entry.body:
            case DetailsAmended():
                details = entry.body.details
            case SpecimensAdded():
                specimens |= {specimen.id: specimen for specimen in entry.body.specimens}
            case SpecimenRemoved():
                specimens.pop(entry.body.specimen_id, None)
            case Waived() | CarriedOver():
                excused[entry.body.procedure] = entry.body
            case Reinstated():
                excused.pop(entry.body.procedure, None)
            case CampaignSignedOff() | ReportIssued():
                continue
        digest = row.digest
    return Campaign(
        id=whole,
        standard=opened.standard,
        product=opened.product,
        details=details,
        training=opened.training,
        specimens_per_test=opened.specimens_per_test,
        specimens=list(specimens.values()),
        excused=excused,
        log=log,
        issues=issues_in(rows),
        log_digest=digest.hex(),
    )
