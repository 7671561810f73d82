"""One file that takes a run or a campaign to another workstation."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from pydantic import Field, StringConstraints, ValidationError

from console import VERSION
from console.campaigns import LogEntry, grid_of
from console.campaigns.verification import refuse_if_altered
from console.errors import InputError
from console.files.atomic import replacing
from console.records.attachments import MAX_BYTES
from console.records.entries import Attached, Entry
from console.records.logs import LogRow, Subject, chain_breaks, extend_log, log_rows
from console.records.record import Header
from console.records.replica import add_links, chain_end, has_link, model_of, read_links, write_links
from console.records.schema import current_format
from console.records.store import Store
from instruments.model import Model

SUFFIX = ".cellstand"
MAX_UNPACKED_BYTES = 10_000_000_000
_MAX_MANIFEST_BYTES = 50_000_000
_MANIFEST = "manifest.json"

_Id = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]


class _Log(Model):
    id: _Id
    subject: Subject
    entries: tuple[tuple[int, str, str, str, str, str], ...]

    @property
    def rows(self) -> list[LogRow]:
        return [LogRow(*entry[:5], bytes.fromhex(entry[5])) for entry in self.entries]


class _Manifest(Model):
    format: Annotated[int, Field(ge=1, strict=True)]
    """The format of the database that it came from. Entries of an earlier format are imported as they are."""
    version: str
    runs: dict[_Id, str]
    """The end of each run's hash chain."""
    logs: tuple[_Log, ...]


@dataclass
class Imported:
    """The ids of the file's runs and campaigns, by what the import did with them."""

    added: list[str] = field(default_factory=list)
    grown: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    campaigns: list[str] = field(default_factory=list)
    """The ids above that belong to campaigns."""

    @property
    def summary(self) -> str:
        parts = []
        for verb, ids in (("Added", self.added), ("Brought up to date", self.grown), ("Already here", self.unchanged)):
            campaigns = [f"campaign {name[:8]}" for name in ids if name in self.campaigns]
            runs = [f"run {name[:8]}" for name in ids if name not in self.campaigns]
            if ids:
                parts.append(f"{verb}: {', '.join(campaigns + (runs if len(runs) < 4 else [f'{len(runs)} runs']))}.")
        return " ".join(parts)


def write_run_transfer(store: Store, run_id: str, path: Path | str) -> None:
    _write(store, [store.resolve(run_id)], [], Path(path))


def write_campaign_transfer(store: Store, campaign_id: str, path: Path | str) -> None:
    """Writes the campaign with every run in its grid, including failed, voided and carried-over runs."""
    grid = grid_of(store, campaign_id)
    _write(store, [run.summary.id for run in grid.runs], [grid.campaign.id], Path(path))


def import_transfer(store: Store, path: Path | str) -> Imported:
    """Checks the whole file before it writes. If it is interrupted while writing, importing again completes it."""
    path, result = Path(path), Imported()
    with _opened(path) as archive:
        manifest = _manifest(archive)
        outcomes = {name: _compare_run(store, archive, name, end) for name, end in manifest.runs.items()}
        for log in manifest.logs:
            outcome = _compare_log(store, log)
            if log.subject is Subject.CAMPAIGN:
                outcomes[log.id] = outcome
                result.campaigns.append(log.id)
            elif outcomes[log.id] == "unchanged" and outcome != "unchanged":
                outcomes[log.id] = "grown"
        for name in manifest.runs:
            if outcomes[name] != "unchanged":
                with archive.open(f"runs/{name}") as file:
                    add_links(store, name, read_links(file), lambda sha256: _attachment(archive, sha256))
        with store.database.writing() as connection:
            for log in manifest.logs:
                if new := _new_rows(log, log_rows(connection, log.id)):
                    extend_log(connection, log.subject, log.id, new)
    for name, outcome in outcomes.items():
        getattr(result, outcome).append(name)
    return result


def _write(store: Store, run_ids: Sequence[str], campaign_ids: Sequence[str], path: Path) -> None:
    refuse_if_altered(store, run_ids, campaign_ids)
    with (
        replacing(path, store.path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        store.database.reading() as connection,
    ):
        attachments: set[str] = set()
        for name in run_ids:
            with archive.open(f"runs/{name}", "w", force_zip64=True) as file:
                attachments |= write_links(connection, store.find(connection, name)[0], file)
        for sha256 in sorted(attachments):
            archive.writestr(f"attachments/{sha256}", store.attachment(sha256))
        logs = [
            _Log(id=name, subject=subject, entries=tuple((*row[:5], row.digest.hex()) for row in rows))
            for subject, names in ((Subject.RUN, run_ids), (Subject.CAMPAIGN, campaign_ids))
            for name in names
            if (rows := log_rows(connection, name))
        ]
        ends = {name: chain_end(connection, name)[1].hex() for name in run_ids}
        manifest = _Manifest(format=current_format(), version=VERSION, runs=ends, logs=tuple(logs))
        archive.writestr(_MANIFEST, manifest.model_dump_json())
        if _unpacked_bytes(archive) > MAX_UNPACKED_BYTES:
            raise InputError(f"Cannot write {path}: it would be over {_limit()}; move single runs, or a backup.")


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        if not path.is_file():
            raise InputError("there is no such file")
        if not zipfile.is_zipfile(path):
            raise InputError(f"it is cut short, or is not a transfer file; export the run again as NAME{SUFFIX}")
        with zipfile.ZipFile(path) as archive:
            if _unpacked_bytes(archive) > MAX_UNPACKED_BYTES:
                raise InputError(f"it is over {_limit()}; move its runs one by one")
            yield archive
    except InputError as error:
        raise InputError(f"Cannot import {path}: {str(error).rstrip('.')}.") from error
    except OSError as error:
        raise InputError(
            f"Cannot import {path}: {error.strerror}; copy it again, and check that you may read it."
        ) from error
    except ValidationError as error:
        raise InputError(
            f"Cannot import {path}: a newer Cellstand wrote it, or it was altered; update Cellstand."
        ) from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"Cannot import {path}: it is damaged or was altered ({error}); export it again.") from error


def _unpacked_bytes(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def _limit() -> str:
    return f"the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB unpacked"


def _member(archive: zipfile.ZipFile, name: str, limit_bytes: int) -> bytes:
    size = archive.getinfo(name).file_size
    if size > limit_bytes:
        raise InputError(f"its part {name[:20]} is over the limit of {limit_bytes // 1_000_000} MB")
    with archive.open(name) as file:
        return file.read(size)


def _manifest(archive: zipfile.ZipFile) -> _Manifest:
    if _MANIFEST not in archive.namelist():
        raise InputError(f"it is not a transfer file; export the run or campaign as NAME{SUFFIX}")
    document = json.loads(_member(archive, _MANIFEST, _MAX_MANIFEST_BYTES))
    if document["format"] > current_format():
        raise InputError(f"a newer Cellstand wrote it (format {document['format']}); update Cellstand")
    return _Manifest.model_validate(document)


def _attachment(archive: zipfile.ZipFile, sha256: str) -> bytes:
    data = _member(archive, f"attachments/{sha256}", MAX_BYTES)
    if hashlib.sha256(data).hexdigest() != sha256:
        raise ValueError("an attachment does not match its digest")
    return data


def _compare_run(store: Store, archive: zipfile.ZipFile, run_id: str, end: str) -> str:
    """Checks the file's copy of a run, and names the list of `Imported` that it belongs in."""
    with store.database.reading() as connection:
        known, our_end = chain_end(connection, run_id)
        contained = has_link(connection, run_id, bytes.fromhex(end))
    last, extends = b"", False
    with archive.open(f"runs/{run_id}") as file:
        for link in read_links(file):
            model = model_of(link)
            if isinstance(model, Header) and model.id != run_id:
                raise ValueError("a run is stored under the wrong id")
            if isinstance(model, Entry) and isinstance(model.body, Attached):
                _attachment(archive, model.body.sha256)
            last, extends = link.digest, extends or link.digest == our_end
    if not last or last.hex() != end:
        raise ValueError(f"run {run_id[:8]} is cut short")
    if known and not (contained or extends):
        raise _diverged(f"run {run_id[:8]}")
    return "unchanged" if contained else "grown" if known else "added"


def _compare_log(store: Store, log: _Log) -> str:
    if not log.rows or any(chain_breaks(log.subject, log.id, log.rows)):
        raise ValueError(f"the log of {log.subject} {log.id[:8]} is broken")
    for row in log.rows:
        LogEntry.model_validate({"seq": row.seq, "at": row.at, "operator": row.operator, "body": json.loads(row.body)})
    with store.database.reading() as connection:
        ours = log_rows(connection, log.id)
    return "unchanged" if not _new_rows(log, ours) else "grown" if ours else "added"


def _new_rows(log: _Log, ours: Sequence[LogRow]) -> list[LogRow]:
    if any(one.digest != other.digest for one, other in zip(ours, log.rows, strict=False)):
        raise _diverged(f"{log.subject} {log.id[:8]}")
    return log.rows[len(ours) :]


def _diverged(what: str) -> InputError:
    return InputError(
        f"{what} has diverged: different entries were added here and on the other workstation. Nothing was imported. "
        "Import the file into a new database (--db) to compare the two"
    )
