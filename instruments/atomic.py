"""Files that are written whole or not at all. It is in this package because the guardian needs it too."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Gives a draft to write. If the block succeeds, the draft is synced to the disk and replaces `path` in one step.

    A symbolic link is followed. After an error, `path` is unchanged and the draft is removed.
    """
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
