"""A stored photo, decoded away from the event loop."""

import asyncio
import io

from PIL import Image, ImageOps
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from shiboken6 import isValid

from console.errors import InputError
from console.records.entries import Attached
from console.records.store import Store
from ui.desktop.widgets import Label

SMALL_PX = (260, 170)
LARGE_PX = (640, 400)


class Picture(Label):
    def __init__(self, store: Store, attached: Attached) -> None:
        super().__init__("Loading the picture…", "muted", wrap=True)
        self._store, self._attached = store, attached
        self.setAccessibleName(attached.caption or attached.name)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)

    async def load(self, size_px: tuple[int, int]) -> None:
        if not isValid(self):
            return
        ratio = self.devicePixelRatioF()
        try:
            image = await asyncio.to_thread(self._decoded, round(size_px[0] * ratio), round(size_px[1] * ratio))
        except (InputError, OSError, ValueError) as error:
            if isValid(self):
                self.setText(f"The picture cannot be shown: {error}")
            return
        if isValid(self):
            image.setDevicePixelRatio(ratio)
            self.setWordWrap(False)
            self.setPixmap(QPixmap.fromImage(image))
            self.setFixedHeight(round(image.height() / ratio))

    def _decoded(self, width: int, height: int) -> QImage:
        with Image.open(io.BytesIO(self._store.attachment(self._attached.sha256))) as stored:
            stored.thumbnail((max(width, height), max(width, height)))
            small = ImageOps.exif_transpose(stored).convert("RGBA")
        small.thumbnail((width, height))
        return QImage(small.tobytes(), small.width, small.height, QImage.Format.Format_RGBA8888).copy()
