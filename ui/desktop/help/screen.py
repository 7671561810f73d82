"""The Help screen: the manual, offline."""

import asyncio
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QImage, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QLineEdit, QTextBrowser, QWidget

from resources import manual_folder
from ui.desktop.widgets import column, row, screen_layout
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, theme
from ui.desktop.widgets.workspace import Workspace

_UNLISTED = "*"
_CONTENTS = {
    "At the bench": ("guide", "safety", "verdicts", "training", "guardian"),
    "Procedures": ("standards/README", "standards"),
    "Results": ("campaigns", "reports", "records", "logs"),
    "Setting up the lab": ("install", "preflight", "benches", "drivers", "files", "lab-procedures"),
    "Reference": ("commands", "scripting", "simulator", _UNLISTED),
    "For developers": ("performance", "architecture", "extending"),
}
"""The headings of the list, each with its pages and folders in order. Any other page goes where `_UNLISTED` is."""
_PLACES = [(heading, name) for heading, names in _CONTENTS.items() for name in names]
_PICTURE_WIDTH = 760


class Page(NamedTuple):
    title: str
    text: str


def _place(path: Path) -> int:
    """A page's index in `_PLACES`."""
    page, names = path.relative_to(manual_folder().resolve()).with_suffix(""), [name for _, name in _PLACES]
    return next(names.index(name) for name in (page.as_posix(), page.parent.as_posix(), _UNLISTED) if name in names)


def read_manual() -> dict[Path, Page]:
    """Reads every page, with the operator's pages first and the developer's last."""
    paths = sorted(manual_folder().resolve().rglob("*.md"), key=lambda path: (_place(path), path))
    texts = {path: path.read_text(encoding="utf-8") for path in paths}
    titles = {
        path: next(line[2:] for line in text.splitlines() if line.startswith("# ")) for path, text in texts.items()
    }
    return {path: Page(titles[path], text) for path, text in texts.items()}


class _Reader(QTextBrowser):
    folder = Path()

    def loadResource(self, kind: int, name: QUrl | str, /) -> object:
        """Loads only the manual's own pictures, fitted to the page."""
        picture = QImage(str(self.folder / QUrl(name).path()))
        ratio = self.devicePixelRatioF()
        if picture.width() > _PICTURE_WIDTH:
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture

    def show_page(self, path: Path, text: str) -> None:
        self.folder = path.parent
        document, colours = self.document(), theme().colours
        document.setMarkdown(text)
        document.setDocumentMargin(Space.XL)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(Space.S)
                look.setBorderCollapse(True)
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBorderBrush(QColor(colours.border))
                look.setBottomMargin(Space.M)
                table.setFormat(look)
        block = document.begin()
        while block.isValid():
            spacing, cursor = block.blockFormat(), QTextCursor(block)
            if not cursor.currentTable() and not spacing.nonBreakableLines():
                spacing.setTopMargin(
                    Space.XL if spacing.headingLevel() > 1 else Space.XS if block.textList() else Space.M
                )
                cursor.setBlockFormat(spacing)
            block = block.next()


class HelpScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._pages: dict[Path, Page] = {}
        self._headings: dict[Path, str] = {}
        self._shown: Path | None = None
        self.search = QLineEdit(placeholderText="Search the manual")
        self.search.setAccessibleName("Search the manual")
        self.contents, self.reader = Table("Pages", ["Page"]), _Reader()
        self.contents.setHeaderHidden(True)
        self.reader.setAccessibleName("Manual")
        self.reader.setOpenLinks(False)
        for widget in (self.search, self.contents):
            widget.setFixedWidth(270)
        layout = screen_layout("Help")
        layout.addLayout(row(column(self.search, self.contents), self.reader, spacing=Space.L), 1)
        self.setLayout(layout)
        self.search.textChanged.connect(self._list)
        self.contents.chosen.connect(lambda key: self.open(Path(key)) if key else None)
        self.reader.anchorClicked.connect(self._follow)
        workspace.spawn(self._load())

    def open(self, path: Path) -> None:
        self._shown = path
        self.reader.show_page(path, self._pages[path].text)
        self.reader.moveCursor(QTextCursor.MoveOperation.Start)
        if words := self.search.text().strip():
            self.reader.find(words, QTextDocument.FindFlag(0))

    async def _load(self) -> None:
        pages = await asyncio.to_thread(read_manual)
        self._headings = await asyncio.to_thread(lambda: {path: _PLACES[_place(path)][0] for path in pages})
        self._pages = pages
        self._list()

    def _list(self) -> None:
        words = self.search.text().strip().casefold()
        found = {path: page for path, page in self._pages.items() if words in page.text.casefold()}
        lines: list[tuple[str | None, list[str]]] = []
        for heading, paths in groupby(found, self._headings.__getitem__):
            lines += [(None, [heading]), *((str(path), [found[path].title]) for path in paths)]
        self.contents.fill(lines)
        if found:
            self.contents.select(str(first := next(iter(found))))
            self.open(first)

    def _follow(self, link: QUrl) -> None:
        if link.scheme():
            QDesktopServices.openUrl(link)
        elif link.path() and self._shown:
            target = (self._shown.parent / link.path()).resolve()
            if target in self._pages:
                self.search.clear()
                self.contents.select(str(target))
                self.open(target)
            else:
                QDesktopServices.openUrl(QUrl.fromLocalFile(target))
