"""The lab's details for its reports, kept in `lab-details.toml` beside the database."""

import io
import warnings
from pathlib import Path

from pydantic import Field

from console.errors import InputError, Problem
from console.files import load_file, save_file
from console.files.atomic import replacing
from console.records.attachments import read_attachment
from instruments.model import Model

FILE_NAME = "lab-details.toml"
_LOGO_NAME = "lab-logo.png"
_LOGO_PIXELS = 800


class LabDetails(Model):
    name: str = Field(default="", max_length=200)
    address: str = Field(default="", max_length=500)
    test_location: str = Field(default="", max_length=500)
    """Where the tests are done, if not at the address."""
    accreditation: str = Field(default="", max_length=1000)
    customer: str = Field(default="", max_length=500)
    """Name and contact, for a report that names no other."""
    logo: str = Field(default="", max_length=1000)
    """A picture's path, relative to the file."""


def load_lab_details(folder: Path) -> LabDetails:
    """The details are blank until the lab has saved some."""
    path = folder / FILE_NAME
    return load_file(LabDetails, path) if path.exists() else LabDetails()


def save_lab_details(folder: Path, details: LabDetails) -> LabDetails:
    """A logo from elsewhere is copied into the folder, so that reports do not depend on where it came from."""
    if details.logo and details.logo != _LOGO_NAME:
        picture = read_logo(folder / details.logo)
        with replacing(folder / _LOGO_NAME, folder / FILE_NAME) as draft:
            draft.write_bytes(picture)
        details = details.model_copy(update={"logo": _LOGO_NAME})
    save_file(details, folder / FILE_NAME)
    return details


def read_logo(path: Path) -> bytes:
    """Reads a picture, and gives it as a PNG that is small enough for a letterhead."""
    from PIL import Image, ImageOps

    try:
        attached, data = read_attachment(path)
    except InputError as error:
        cause = str(error.__cause__ or error)
    else:
        if attached.media_type.startswith("image/"):
            with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
                logo = ImageOps.exif_transpose(image).convert("RGBA")
            logo.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
            logo.save(written := io.BytesIO(), "PNG")
            return written.getvalue()
        cause = "it is not a PNG or JPEG picture"
    raise InputError(
        f"Cannot use {path} as the logo: {cause}. Choose another on the Lab screen.", [Problem("logo", cause)]
    )
