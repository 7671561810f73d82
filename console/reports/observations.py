"""What people saw, wrote and attached during a run, and how the specimen was mounted and wired."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from html import unescape

from PIL import Image, ImageOps

from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Checklist, Confirm, Findings, Move, Short
from console.plan.outline import title_of
from console.records import entries as e
from console.records.answers import adverse_answers
from console.reports.document import Cell, Facts, Figures, Heading, Paragraph, Part, Picture, Table, listed, moment
from console.reports.reported_run import ReportedRun
from resources import FOLDER

_PHOTO_PIXELS = 1200


def mounting_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    set_up: dict[str, str] = {}
    for visit in run.visits.values():
        step = run.step_of(visit)
        if (step.drawing or isinstance(step, Confirm | Move)) and not getattr(step, "safety", False) and visit.answers:
            texts = (
                step.instruction,
                *(item.rstrip(".") + "." for item in getattr(step, "items", ()) if isinstance(item, str)),
            )
            set_up[f"{run.numbers[visit.path]}. {title_of(step)}"] = listed(texts, " ")
    loops = (bench.short_loop for bench in run.benches if any(isinstance(step, Short) for _, step in run.plan.leaves()))
    set_up["Short-circuit loop"] = listed(
        f"{q(loop.resistance_ohm, 'ohm')}, as the lab measured it" for loop in loops if loop
    )
    photos = [
        Picture(_photo(run.store.attachment(body.sha256)), _caption(run, entry, body))
        for entry, body in run.record.bodies(e.Attached)
        if body.media_type.startswith("image/")
    ]
    if not photos and all(isinstance(step, Checklist | Findings) for _, step in run.plan.leaves()):
        return
    yield Heading("Mounting and wiring", level)
    confirmed = "The instructions below were confirmed as followed." if any(set_up.values()) else ""
    if text := listed((confirmed, "" if photos else "No photograph was attached."), " "):
        yield Paragraph(text, "muted")
    yield Facts(list(set_up.items()))
    yield Figures(photos, columns=2)


def drawings(runs: Sequence[ReportedRun]) -> Figures:
    """The set-up drawings that the plans showed to the operator, each once."""
    used = [step.drawing for run in runs if not run.header.imported for _, step in run.plan.leaves() if step.drawing]
    pictures = []
    for name in dict.fromkeys(used):
        if (path := FOLDER / "drawings" / f"{name}.svg").is_file():
            drawing = path.read_bytes()
            title = re.search("<title>(.*?)</title>", drawing.decode())
            pictures.append(Picture(drawing, f"{unescape(title[1]) if title else name} (schematic)"))
    return Figures(pictures, columns=3 if len(pictures) > 2 else 2)


def _photo(data: bytes) -> bytes:
    """Turns a photo upright and scales it down for print. The record keeps the original."""
    with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
        image.thumbnail((_PHOTO_PIXELS, _PHOTO_PIXELS))
        upright = ImageOps.exif_transpose(image).convert("RGBA")
    paper = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright)
    paper.convert("RGB").save(written := io.BytesIO(), "JPEG", quality=85)
    return written.getvalue()


def _caption(run: ReportedRun, entry: e.Entry, body: e.Attached) -> str:
    visit = run.visits.get(body.visit or 0)
    step = f"step {run.numbers[visit.path]}" if visit else ""
    return f"{body.caption or 'Photograph'} ({listed((body.name, step, entry.operator, moment(entry.at)))})"


def observation_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    yield Heading("Observations and review", level)
    rows: list[list[str | Cell]] = []
    for entry in run.record.entries:
        if words := _words(run, entry.body):
            when = Cell(moment(entry.at), note="" if entry.t_s is None else f"run time {clock_text(entry.t_s)}")
            rows.append([str(entry.seq), when, entry.operator, *words])
    if rows:
        yield Table(["Entry", "When", "Who", "Kind", "What"], [0.85, 2.6, 1.6, 1.8, 6], rows)
    else:
        yield Paragraph("None was recorded.")


def _words(run: ReportedRun, body: e.Body) -> tuple[str | Cell, str | Cell] | None:
    match body:
        case e.HazardSeen():
            return Cell("Hazard", "bad"), listed((body.hazard.capitalize(), body.note), ": ")
        case e.Note():
            return "Maintenance" if body.maintenance else "Note", body.text
        case e.Attached():
            about = f"{body.size_bytes:,} bytes, SHA-256 {body.sha256[:16]}…"
            return "Attachment", Cell(listed((body.name, body.caption), ": "), note=about)
        case e.FindingsGiven():
            return "Findings", _findings(run, body)
        case e.Answered() if texts := _statements(run, body):
            return "Entered by hand", f"{body.title}\n{texts}"
        case e.Attested():
            visit = run.visits.get(body.visit)
            return "Attested", (f"Step {run.numbers[visit.path]}: " if visit else "") + body.statement
        case e.Moved():
            return "Moved", f"The run continued on the bench {body.bench.name}."
        case e.Paused():
            return "Paused" if body.paused else "Resumed", ""
        case e.WentBack():
            return "Repeated", body.reason
        case e.Alarm() | e.Notice():
            return body.kind.capitalize(), body.text
        case e.MadeSafe() if body.unconfirmed:
            return "Not confirmed safe", "; ".join(f"{role}: {why}" for role, why in body.unconfirmed.items())
        case e.RunEnded() if body.outcome is not e.Outcome.COMPLETED:
            return "Ended early", body.reason
        case e.HazardRetracted():
            return "Hazard retracted", f"{body.hazard.capitalize()}: {body.reason}"
        case e.AnswerRetracted():
            return "Answer retracted", f"{adverse_answers(run.plan).get(body.key, body.key)}. Reason: {body.reason}"
        case e.DeviationAccepted():
            what = next((f"{row.summary}. " for row in run.evaluation.rows if row.id == body.row), "")
            return "Deviation accepted", f"{what}Reason: {body.reason}"
        case e.Voided():
            return Cell("Voided", "bad"), body.reason
        case e.SignedOff():
            return "Signed off", body.statement
    return None


def _findings(run: ReportedRun, body: e.FindingsGiven) -> str:
    lines = [
        f"{word}: {names}."
        for word, state in (("Seen", True), ("Not seen", False))
        if (names := listed(hazard for hazard, seen in body.hazards.items() if seen is state))
    ]
    answers = [(item.text, body.answers.get(item.key)) for item in run.plan.questions]
    answers.append(("The room stayed in its band (attested):", body.ambient_held))
    lines += [f"{question} {'Yes' if answer else 'No'}." for question, answer in answers if answer is not None]
    return listed((*lines, body.note), "\n")


def _statements(run: ReportedRun, body: e.Answered) -> str:
    """What was answered in words. Entered numbers and a checklist's evidence are in the results."""
    visit = run.visits.get(body.visit)
    judged = visit is not None and isinstance(run.step_of(visit), Checklist)
    return "\n".join(
        f"{key.replace('-', ' ').replace('_', ' ').capitalize()}: {value}"
        for key, value in body.values.items()
        if isinstance(value, str) and (key == "file" or not judged)
    )
