import pytest
from PIL import Image

from console.errors import InputError
from console.reports.lab_details import LabDetails, load_lab_details, save_lab_details


def test_details_are_blank_at_first_and_come_back_as_typed(tmp_path):
    assert load_lab_details(tmp_path) == LabDetails()
    details = LabDetails(name='Labor "Süd" 試験所', address="1 Quay\nPort", customer="=A1 \\")
    save_lab_details(tmp_path, details)
    assert load_lab_details(tmp_path) == details


def test_the_logo_is_copied_beside_the_database(tmp_path):
    Image.new("CMYK", (1600, 400)).save(source := tmp_path / "elsewhere.jpg")
    save_lab_details(tmp_path, LabDetails(logo=str(source)))
    source.unlink()
    with Image.open(tmp_path / load_lab_details(tmp_path).logo) as logo:
        assert logo.format == "PNG"
        assert logo.size == (800, 200)


@pytest.mark.parametrize(("name", "cause"), [("logo.png", "corrupt"), ("logo.txt", "not a PNG or JPEG")])
def test_a_logo_that_is_not_a_picture_is_refused_and_the_saved_details_stay(tmp_path, name, cause):
    save_lab_details(tmp_path, LabDetails(name="North Lab"))
    (tmp_path / name).write_text("words")
    with pytest.raises(InputError, match=cause):
        save_lab_details(tmp_path, LabDetails(name="Other", logo=name))
    assert load_lab_details(tmp_path).name == "North Lab"
