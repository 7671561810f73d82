"""Work that the screens run in another process. It loads no Qt, and each function opens the database itself."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from console.campaigns.verification import Verification, verify_database
from console.export.formats import export_campaign, export_run
from console.export.transfer import import_transfer
from console.records.backup import back_up, restore
from console.records.store import Store
from console.system.offload import Progress


def write_runs(database: Path, files: Mapping[str, Path], progress: Progress) -> None:
    with Store(database) as store:
        for done, (run_id, path) in enumerate(files.items(), 1):
            export_run(store, run_id, path)
            progress(done / len(files), "")


def write_campaign(database: Path, campaign_id: str, path: Path) -> list[Path]:
    with Store(database) as store:
        return export_campaign(store, campaign_id, path)


def import_file(database: Path, path: Path) -> str:
    with Store(database) as store:
        return import_transfer(store, path).summary


def verify(database: Path) -> Verification:
    with Store(database) as store:
        return verify_database(store)


def write_backup(database: Path, path: Path) -> int:
    with Store(database) as store:
        return back_up(store, path)


def check_backup(database: Path, backup: Path) -> tuple[int, int]:
    """Restores to a scratch file. Returns the backup's number of runs, and how many of the database's it lacks."""
    with Store(database) as store, tempfile.TemporaryDirectory(dir=database.parent, prefix=".rehearsal-") as folder:
        restore(backup, scratch := Path(folder) / "records.db")
        with Store(scratch) as restored:
            held = {run.id for run in restored.runs()}
        return len(held), sum(run.id not in held for run in store.runs())
