"""A trainee's training record, as a PDF."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from console import VERSION
from console.errors import InputError
from console.files.atomic import replacing
from console.reports.document import Cell, Document, Facts, Heading, Paragraph, Part, Signatures, Table, Tone, moment
from console.reports.lab_details import load_lab_details
from console.training.results import Attempt, Mark, TrainingStore

_TONES: dict[Mark, Tone] = {Mark.RIGHT: "good", Mark.REMARK: "muted", Mark.MISTAKE: "bad"}
_SCOPE = (
    "Every exercise was carried out on the simulator, and judged by Cellstand's own rules. This record is not "
    "evidence about a battery, and does not by itself authorise anyone to test one."
)


def write_training_record(real_database: Path, trainee: str, path: Path) -> str:
    """Writes the PDF. Returns a warning if some characters could not be printed, or else an empty string."""
    from console.reports.front import Letterhead
    from console.reports.typeset import typeset

    if path.suffix.lower() != ".pdf":
        raise InputError(f"Cannot write {path}: the training record is a PDF file; end its name with .pdf.")
    with TrainingStore.beside(real_database) as store:
        attempts = store.attempts(trainee)
    if not attempts:
        raise InputError(f"{trainee} has no results yet. Do a scenario first.")
    letterhead = Letterhead.of(load_lab_details(real_database.parent), real_database.parent)
    document = Document(
        title="Training record",
        subtitle=attempts[0].trainee,
        number=moment(datetime.now(UTC)),
        lab=letterhead.lab.name or "Laboratory not stated",
        address=letterhead.lab.address,
        accreditation="",
        logo=letterhead.logo,
        marks=[Cell("TRAINING: no battery was tested", "simulated")],
        watermark="",
        footer=f"Made with Cellstand {VERSION}",
        parts=list(_parts(attempts)),
    )
    with replacing(path, real_database) as draft:
        pdf, warning = typeset(document)
        draft.write_bytes(pdf)
    return warning


def _result(attempt: Attempt) -> Cell:
    return Cell(attempt.result, "muted" if attempt.left else "good" if attempt.passed else "bad")


def _parts(attempts: Sequence[Attempt]) -> Iterator[Part]:
    oldest_first, exercises = attempts[::-1], dict[tuple[str, str], list[Attempt]]()
    for attempt in oldest_first:
        exercises.setdefault((attempt.title, attempt.test), []).append(attempt)
    passed = sum(any(attempt.passed for attempt in tries) for tries in exercises.values())
    yield Facts(
        [
            ("Trainee", attempts[0].trainee),
            ("Period", f"{moment(attempts[-1].at)} to {moment(attempts[0].at)}"),
            ("Exercises passed", f"{passed} of {len(exercises)} tried"),
        ]
    )
    yield Paragraph(_SCOPE, "muted")
    yield Heading("Results")
    rows: list[list[str | Cell]] = []
    for (title, test), tries in exercises.items():
        first = next((moment(attempt.at) for attempt in tries if attempt.passed), "Not yet")
        rows.append([Cell(title, note=test), str(len(tries)), first, _result(tries[-1])])
    yield Table(("Exercise", "Attempts", "First passed", "Latest"), (5, 1.2, 2.6, 1.6), rows)
    yield Signatures([("Trainee", attempts[0].trainee, ""), ("Instructor", "", "")])
    yield Heading("Every attempt")
    rows = []
    for attempt in oldest_first:
        rows.append([f"{attempt.title} · {moment(attempt.at)} · {attempt.result}"])
        rows += [
            [
                Cell(each.mark.capitalize(), _TONES[each.mark]),
                each.happened,
                each.did,
                Cell(each.reason, note=each.clause),
            ]
            for each in attempt.points
        ]
    yield Table(("Judged", "What happened", "What the trainee did", "Why"), (1.1, 2.6, 2.6, 4.2), rows)
