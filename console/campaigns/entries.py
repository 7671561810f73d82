"""The entries of a campaign's log. Entries are only ever added."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from console.records.format_1 import RELEASE_1
from console.records.issues import ReportIssued
from console.specimens.specimen import Specimen
from instruments.model import Model

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]


class Details(Model):
    """What the report says about the order. All of it is optional."""

    title: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    customer_contact: Text = ""
    order: Text = Field(default="", title="Order or reference")
    product_description: Text = ""
    received: Text = Field(default="", title="Specimens received", description="When, and in what condition")


class Opened(Model):
    kind: Literal["opened"] = "opened"
    standard: str
    product: Specimen
    details: Details
    training: bool
    specimens_per_test: int


class DetailsAmended(Model):
    kind: Literal["details-amended"] = "details-amended"
    details: Details
    reason: str


class SpecimensAdded(Model):
    kind: Literal["specimens-added"] = "specimens-added"
    specimens: tuple[Specimen, ...]
    reason: str = ""


class SpecimenRemoved(Model):
    kind: Literal["specimen-removed"] = "specimen-removed"
    specimen_id: str
    reason: str


class Waived(Model):
    kind: Literal["waived"] = "waived"
    procedure: str
    reason: str


class CarriedOver(Model):
    kind: Literal["carried-over"] = "carried-over"
    procedure: str
    runs: tuple[str, ...]
    manufacturer: str
    model: str
    reason: str


class Reinstated(Model):
    """Withdraws a waiver or a carry-over."""

    kind: Literal["reinstated"] = "reinstated"
    procedure: str
    reason: str


class CampaignSignedOff(Model):
    kind: Literal["signed-off"] = "signed-off"
    digest: str
    """The digest of the campaign and its runs. The sign-off is valid while they are unchanged."""
    verdict: str
    runs: tuple[str, ...]
    statement: str = ""
    version: str = RELEASE_1
    """The release whose rules gave the verdict."""


Change = (
    Opened
    | DetailsAmended
    | SpecimensAdded
    | SpecimenRemoved
    | Waived
    | CarriedOver
    | Reinstated
    | CampaignSignedOff
    | ReportIssued
)


class LogEntry(Model):
    seq: int
    at: datetime
    operator: str
    body: Annotated[Change, Field(discriminator="kind")]

    @property
    def summary(self) -> str:
        """What was done and why, in one line."""
        reason = getattr(self.body, "reason", "") or getattr(self.body, "statement", "")
        return _what(self.body) + (f": {reason}" if reason else "")


def _what(body: Change) -> str:
    match body:
        case Opened():
            return f"Opened for {body.product.manufacturer} {body.product.model} under IEC {body.standard}"
        case DetailsAmended():
            return "Amended the details"
        case SpecimensAdded():
            return f"Added {', '.join(specimen.id for specimen in body.specimens)}"
        case SpecimenRemoved():
            return f"Left out {body.specimen_id}"
        case Waived():
            return f"Waived {body.procedure}"
        case CarriedOver():
            return f"Carried {body.procedure} over from {body.manufacturer} {body.model}"
        case Reinstated():
            return f"Reinstated {body.procedure}"
        case CampaignSignedOff():
            return f"Signed off as {body.verdict}"
        case ReportIssued():
            return f"Issued report {body.number}, issue {body.issue}"
