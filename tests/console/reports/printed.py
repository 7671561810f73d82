"""Makes records to report on, and reads reports back."""

from datetime import date

from pypdf import PdfReader

from console import campaigns
from console.records.store import Store
from console.reports import write_report
from console.specimens.files import example_specimens, specimen_from_document
from tests.console.running import confirmed, lab_plan, run, specimen

DATABASE = "runs.sqlite"
REST = {"kind": "rest", "until": {"duration": "2 min"}}
DISCHARGE = {"kind": "discharge", "current": "1 It", "until": {"duration": "2 min"}}


class Printed:
    """Line breaks fall where the layout puts them, so `in` ignores white space."""

    def __init__(self, path, written=None):
        self.written = written
        self.reader = PdfReader(path)
        self.pages = [squeezed(page.extract_text()) for page in self.reader.pages]
        self.text = "".join(self.pages)

    def __contains__(self, words):
        return squeezed(words) in self.text

    def __repr__(self):
        return self.text

    def on_every_page(self, words):
        return all(squeezed(words) in page for page in self.pages)


def squeezed(text):
    return "".join(text.split())


def printed(folder, name, reason=""):
    path = folder / "report.pdf"
    return Printed(path, write_report(folder / DATABASE, name, path, "clerk", reason))


def short_run(folder, *steps, tested=None, **how):
    tested = tested or specimen()
    return run(folder, lab_plan(folder, tested, *(steps or [DISCHARGE])), tested, **how).record.header.id


def example(name, **changes):
    document = next(found for found in example_specimens(date.today()) if found["id"] == name)
    return specimen_from_document(document | changes, source=name)


def whole_campaign(folder, standard, name, details=None, faults=None):
    """Runs every required test, each on a specimen of its own. `faults` names one for some clauses."""
    with Store(folder / DATABASE) as store:
        campaign = campaigns.open_campaign(store, standard, example(name), "operator", details=details, training=True)
        for number, row in enumerate(campaigns.grid_of(store, campaign.id).rows, 1):
            if row.needed:
                tested = example(name, id=f"S-{number:02}")
                campaigns.add_specimens(store, campaign.id, [tested], "operator")
                plan = row.procedure.plan(tested, history=confirmed(tested))
                run(folder, plan, tested, *(faults or {}).get(row.procedure.clause, ()), interval_s=60)
    return campaign.id
