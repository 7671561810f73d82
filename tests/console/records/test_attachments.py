import asyncio
import io

import numpy as np
import pytest
from PIL import Image

from console.errors import InputError
from console.records import attachments
from console.records.attachments import read_attachment
from console.records.recorder import Recorder
from console.records.verify import verify
from tests.console.records.examples import entry, new_run

SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


def picture(kind):
    data = io.BytesIO()
    Image.fromarray(np.random.default_rng(1).integers(0, 255, (64, 64, 3), np.uint8)).save(data, kind)
    return data.getvalue()


def test_a_file_is_kept_under_its_digest_and_can_serve_two_runs(store, tmp_path):
    (tmp_path / "force.csv").write_bytes(b"abc")
    attached, data = read_attachment(tmp_path / "force.csv", "Logger", 3)
    assert attached.sha256 == SHA256_OF_ABC
    assert attached.size_bytes == 3
    assert attached.media_type == "text/csv"
    live, later = new_run(store), new_run(store)
    recorder = Recorder(store, live)
    recorder.add_attachment(attached.sha256, data)
    recorder.add_entry(entry(1, attached))
    asyncio.run(recorder.close())
    assert store.attachment(SHA256_OF_ABC) == b"abc"
    with pytest.raises(InputError, match="digest"):
        store.attach(later, attached, b"other", "operator")
    assert store.attach(later, attached, data, "operator").seq == 1
    assert verify(store, live) == verify(store, later) == []


@pytest.mark.parametrize(
    ("name", "data", "media_type"),
    [
        ("photo.PNG", picture("JPEG"), "image/jpeg"),
        ("photo", picture("PNG"), "image/png"),
        ("drawing.svg", b"<svg", "application/octet-stream"),
    ],
    ids=["misnamed", "unnamed", "not decoded"],
)
def test_a_pictures_type_comes_from_its_content(tmp_path, name, data, media_type):
    (tmp_path / name).write_bytes(data)
    assert read_attachment(tmp_path / name)[0].media_type == media_type


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP"])
@pytest.mark.parametrize("kept", [5, 40, 1500])
def test_a_picture_that_is_cut_short_is_refused(tmp_path, kind, kept):
    path = tmp_path / f"photo.{kind}"
    path.write_bytes(picture(kind)[:kept])
    with pytest.raises(InputError, match="corrupt"):
        read_attachment(path)


def test_limits_are_named(tmp_path, monkeypatch):
    with (tmp_path / "film.mp4").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_attachment(tmp_path / "film.mp4")
    (tmp_path / "photo.png").write_bytes(picture("PNG"))
    monkeypatch.setattr(attachments, "MAX_PIXELS", 64 * 64 - 1)
    with pytest.raises(InputError, match="megapixels"):
        read_attachment(tmp_path / "photo.png")


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), (".", "not a file"), ("blank", "is empty")])
def test_a_missing_or_empty_file_or_a_folder_is_refused(tmp_path, name, cause):
    (tmp_path / "blank").touch()
    with pytest.raises(InputError, match=cause):
        read_attachment(tmp_path / name)
