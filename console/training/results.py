"""The training database: its runs, and each trainee's attempts."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path

from console.errors import InputError
from console.records.database import query, storable, table_of
from console.records.entries import Verdict
from console.records.record import Header
from console.records.store import Store
from instruments.bench import BenchKind
from instruments.model import Model

DATABASE_NAME = "training.sqlite"


class Mark(StrEnum):
    RIGHT = "right"
    REMARK = "remark"
    MISTAKE = "mistake"


class Point(Model):
    """One thing that happened, beside what the trainee did about it."""

    mark: Mark
    happened: str
    did: str
    reason: str
    clause: str = ""
    happened_s: float | None = None
    did_s: float | None = None


class Attempt(Model):
    trainee: str
    at: datetime
    title: str
    test: str
    lesson: str = ""
    run_id: str | None = None
    """None if no run was started."""
    left: bool = False
    """The trainee left before the end, so nothing was judged."""
    points: tuple[Point, ...] = ()
    right_verdict: Verdict | None = None
    """The verdict that a correct record of this run would get."""

    @property
    def mistakes(self) -> list[Point]:
        return [point for point in self.points if point.mark is Mark.MISTAKE]

    @property
    def passed(self) -> bool:
        return not (self.left or self.mistakes)

    @property
    def result(self) -> str:
        return "Left early" if self.left else "Passed" if self.passed else "Not passed"


class TrainingStore(Store):
    """Accepts only simulated runs, so a session on instruments ends before it has energised anything."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            with self.database.writing() as connection:
                columns = {"attempt": int, "trainee": str, "body": str}
                table_of(connection, "attempts").create(
                    columns, pk="attempt", not_null=["trainee", "body"], if_not_exists=True, strict=True
                )
        except BaseException:
            self.close()
            raise

    @classmethod
    def beside(cls, real: Path) -> "TrainingStore":
        path = real.with_name(DATABASE_NAME)
        if path.exists() and real.exists() and path.samefile(real):
            raise InputError(f"{real} is the training database. Open Cellstand on the lab's own database to train.")
        return cls(path)

    def create_run(self, header: Header) -> None:
        if header.bench.kind is not BenchKind.SIMULATED:
            raise InputError(f"Training uses only the simulator. Leave training to use {header.bench.name}.")
        super().create_run(header)

    def add_attempt(self, attempt: Attempt) -> None:
        with self.database.writing() as connection:
            row = {"trainee": _key(attempt.trainee), "body": attempt.model_dump_json()}
            table_of(connection, "attempts").insert(row)

    def attempts(self, trainee: str) -> list[Attempt]:
        """Lists a trainee's attempts, the newest first."""
        with self.database.reading() as connection:
            rows = table_of(connection, "attempts").rows_where("trainee = ?", [_key(trainee)], "attempt DESC")
            return [Attempt.model_validate_json(row["body"]) for row in rows]

    def trainees(self) -> list[str]:
        sql = "SELECT json_extract(body, '$.trainee') AS name, max(attempt) FROM attempts GROUP BY trainee"
        with self.database.reading() as connection:
            return [row["name"] for row in query(connection, sql)]


def _key(trainee: str) -> str:
    return storable(" ".join(trainee.split()).casefold())
