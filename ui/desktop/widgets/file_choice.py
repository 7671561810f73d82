"""File dialogs that do not block the event loop, so every run continues."""

import asyncio
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QWidget

TOML = "TOML files (*.toml);;All files (*)"

_folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
"""Where the next dialog opens: Documents at first, and then where the last one was."""


async def file_to_open(parent: QWidget, title: str, kinds: str = TOML) -> Path | None:
    dialog = QFileDialog(parent, title, _folder, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return await _chosen(dialog)


async def file_to_save(parent: QWidget, title: str, name: str, kinds: str = TOML) -> Path | None:
    dialog = QFileDialog(parent, title, _folder, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix)
    dialog.selectFile(name)
    return await _chosen(dialog)


async def folder_to_use(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title, _folder)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return await _chosen(dialog)


async def _chosen(dialog: QFileDialog) -> Path | None:
    global _folder
    finished = asyncio.Event()
    dialog.finished.connect(lambda _: finished.set())
    # It is not modal, so Stop stays usable.
    dialog.show()
    try:
        await finished.wait()
        _folder = dialog.directory().path()
        return Path(dialog.selectedFiles()[0]) if dialog.result() == QFileDialog.DialogCode.Accepted else None
    finally:
        dialog.hide()
        dialog.deleteLater()
