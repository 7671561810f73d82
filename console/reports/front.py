"""The parts that every report has: the first page, the signatures and the marks on each page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from console import VERSION
from console.campaigns import Details
from console.errors import InputError
from console.records.entries import Verdict
from console.records.issues import ReportIssue
from console.reports.document import Banner, Cell, Document, Facts, Paragraph, Part, Signatures, Tone, listed, moment
from console.reports.lab_details import FILE_NAME, LabDetails, read_logo
from console.reports.reported_run import ReportedRun

NOT_STATED = "Not stated"
TONES: dict[Verdict, Tone] = {
    Verdict.PASS: "good",
    Verdict.FAIL: "bad",
    Verdict.INVALID: "doubt",
    Verdict.INCOMPLETE: "doubt",
    Verdict.RECORDED: "strong",
}
_SCOPE = (
    "The results concern only the specimens tested, as they were received. Values marked as declared came from the "
    "manufacturer or the customer, and the validity of the results depends on them. This is a test report: it is not "
    "a certificate, and it claims no certification or approval. It may be reproduced only in full."
)


@dataclass(frozen=True)
class Letterhead:
    lab: LabDetails
    logo: bytes | None

    @classmethod
    def of(cls, lab: LabDetails, folder: Path) -> "Letterhead":
        return cls(lab, read_logo(folder / lab.logo) if lab.logo else None)


@dataclass(frozen=True)
class FrontMatter:
    letterhead: Letterhead
    issue: ReportIssue
    earlier: Sequence[ReportIssue]
    order: Details
    runs: Sequence[ReportedRun]
    verdict: Verdict
    simulated: bool

    @property
    def customer(self) -> str:
        named = listed((self.order.customer, self.order.customer_address, self.order.customer_contact), "\n")
        return named or self.letterhead.lab.customer

    def warnings(self) -> Iterator[str]:
        lab = self.letterhead.lab
        given = {"the lab's name": lab.name, "the lab's address": lab.address, "the customer": self.customer}
        if lacking := [what for what, text in given.items() if not text]:
            yield f"The report lacks {', '.join(lacking)}. Fill in the Lab screen, or {FILE_NAME} beside the database."
        yield from (run.changed_verdict for run in self.runs)

    def notices(self) -> Iterator[Part]:
        if self.simulated:
            simulated = sum(run.simulated for run in self.runs)
            text = "The data come from a simulator. No battery was tested, and this report is not evidence about one."
            if simulated < len(self.runs):
                text = f"{simulated} of the {len(self.runs)} runs were simulated. This is not evidence about a product."
            yield Banner("Simulation", text, "simulated")
        if self.issue.replaces:
            yield Banner(f"This report replaces {self.issue.replaces}", f"Reason: {self.issue.reason}", "strong")
        elif self.issue.draft and self.earlier:
            text = f"The record has changed since {self.earlier[-1].label}. This draft does not replace that issue."
            yield Paragraph(text, "doubt")
        for run in self.runs:
            if changed := run.changed_verdict:
                yield Banner("This release judges the run differently", changed, "doubt")

    def facts(self, item: str, method: str) -> Facts:
        lab, issue = self.letterhead.lab, self.issue
        unissued = Cell(f"Not issued. Draft made {moment(datetime.now(UTC))}")
        return Facts(
            [
                ("Report number", Cell(issue.label, "strong")),
                ("Date of issue", f"{moment(issue.issued)}, by {issue.issued_by}" if issue.issued else unissued),
                ("Customer", self.customer or NOT_STATED),
                ("Order or reference", self.order.order),
                ("Test item", item),
                ("Description (declared)", self.order.product_description),
                ("Specimens received", self.order.received),
                ("Method", method),
                ("Dates of test", self._dates()),
                ("Test location", lab.test_location or listed(lab.address.splitlines()) or NOT_STATED),
            ]
        )

    def _dates(self) -> str:
        days = sorted(
            run.header.tested or when.astimezone(UTC).date()
            for run in self.runs
            for when in (run.header.started, run.ended)
            if when
        )
        return listed(map(str, (days[0], days[-1])), " to ") if days else "No test has been started"

    def authorisation(self) -> Iterator[Part]:
        operators = listed(name for run in self.runs for name in run.operators)
        if signature := self.issue.signature:
            authorised = (signature.name, listed((f"Signed off {moment(signature.at)}", signature.statement), "\n"))
        else:
            authorised = ("Not yet reviewed", "This is a draft until it is signed off")
        yield Signatures(
            [("Tested by", operators or "Not yet tested", ""), ("Reviewed and authorised by", *authorised)]
        )
        yield Paragraph(_SCOPE, "muted")

    def document(self, title: str, subtitle: str, parts: Sequence[Part]) -> Document:
        lab, issue = self.letterhead.lab, self.issue
        marks = [Cell("SIMULATED: not evidence about a battery", "simulated")] if self.simulated else []
        marks += [Cell("VOIDED", "bad")] if self.runs and all(run.evaluation.voided for run in self.runs) else []
        marks += [Cell("DRAFT: not signed off", "doubt")] if issue.draft else []
        return Document(
            title=title,
            subtitle=subtitle,
            number=issue.label,
            lab=lab.name or "Laboratory not stated",
            address=lab.address,
            accreditation=lab.accreditation,
            logo=self.letterhead.logo,
            marks=marks,
            watermark="SIMULATED" if self.simulated else "DRAFT" if issue.draft else "",
            footer=f"Record hash (SHA-256) {issue.digest}\nMade with Cellstand {VERSION}",
            parts=parts,
        )


def refuse_if_changed(issue: ReportIssue, digest: str) -> None:
    """An issue must show what was signed off and nothing else."""
    if not issue.draft and digest != issue.digest:
        raise InputError("The record changed while its report was being written. Make the report again.")
