"""Checks photos and files before they are added to a record."""

import hashlib
import io
import mimetypes
import warnings
from pathlib import Path

from console.errors import InputError
from console.files.reading import read_file
from console.records.database import storable
from console.records.entries import Attached

MAX_BYTES = 50_000_000
MAX_PIXELS = 80_000_000
_PICTURES = ("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP")
_PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".gif", ".webp", ".tif", ".tiff", ".bmp"}
_PICTURE_STARTS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a")
_ANY_FILE = "application/octet-stream"


def read_attachment(path: Path | str, caption: str = "", visit: int | None = None) -> tuple[Attached, bytes]:
    """The media type begins with `image/` only for a picture that was decoded, whatever the file is called."""
    path = Path(path)
    try:
        data = _read(path)
        is_picture = path.suffix.lower() in _PICTURE_SUFFIXES or data.startswith(_PICTURE_STARTS)
        media_type = _picture_type(data) if is_picture else _other_type(path)
    except InputError as error:
        raise InputError(f"Cannot attach {path}: {error}.") from error
    attached = Attached(
        name=storable(path.name),
        sha256=hashlib.sha256(data).hexdigest(),
        size_bytes=len(data),
        media_type=media_type,
        caption=caption,
        visit=visit,
    )
    return attached, data


def _read(path: Path) -> bytes:
    if not (data := read_file(path, MAX_BYTES, "attach a smaller copy")):
        raise InputError("it is empty; save or copy it again")
    return data


def _other_type(path: Path) -> str:
    # A fresh table leaves out the Windows registry, where a CSV file is often a spreadsheet.
    guess, compression = mimetypes.MimeTypes().guess_type(f"file{path.suffix}")
    return _ANY_FILE if guess is None or compression or guess.startswith("image/") else guess


def _picture_type(data: bytes) -> str:
    from PIL import Image

    too_large = InputError(f"the picture is over the limit of {MAX_PIXELS // 1_000_000} megapixels; scale it down")
    try:
        with warnings.catch_warnings(action="ignore"):
            with Image.open(io.BytesIO(data), formats=_PICTURES) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise too_large
                image.verify()
            with Image.open(io.BytesIO(data), formats=_PICTURES) as image:
                image.load()
                # Many cameras write MPO: a JPEG with a preview after it.
                return "image/jpeg" if image.format == "MPO" else Image.MIME[str(image.format)]
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError, EOFError, IndexError) as error:
        raise InputError("the picture is corrupt or cut short; copy it again, or save it as PNG or JPEG") from error
