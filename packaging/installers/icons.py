"""The program's icon, in the forms that menus and Windows take."""

from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from resources import FOLDER

DRAWING = FOLDER / "icons" / "cellstand.svg"


def picture(size: int) -> Image.Image:
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(DRAWING)).render(painter)
    return Image.frombytes("RGBA", (size, size), bytes(image.constBits()))


def write_ico(path: Path) -> Path:
    picture(256).save(path, sizes=[(size, size) for size in (16, 24, 32, 48, 64, 256)])
    return path
