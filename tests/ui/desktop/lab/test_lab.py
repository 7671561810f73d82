from PIL import Image

from console.reports.lab_details import LabDetails, load_lab_details
from ui.desktop.lab.screen import LabScreen


async def opened(workspace, shown, until):
    section = shown(LabScreen(workspace)).sections[0]
    await until(section.isEnabled)
    return section


async def test_details_and_logo_are_saved_and_shown_again(workspace, shown, until, tmp_path):
    section = await opened(workspace, shown, until)
    Image.new("RGB", (60, 20), "navy").save(tmp_path / "mark.jpg")
    section.name.setText("<b>North</b> 試験所")
    section.texts["address"].setPlainText("1 Quay\nPort")
    await section.use_logo(tmp_path / "mark.jpg")
    assert "Not saved" in section.state.text()
    section.save_button.click()
    await until(lambda: not workspace.busy)
    saved = LabDetails(name="<b>North</b> 試験所", address="1 Quay\nPort", logo="lab-logo.png")
    assert load_lab_details(tmp_path) == saved

    again = await opened(workspace, shown, until)
    assert again.name.text() == saved.name
    assert again.texts["address"].toPlainText() == saved.address
    await again.save()
    assert load_lab_details(tmp_path) == saved


async def test_a_problem_appears_beside_its_field_and_nothing_is_saved(workspace, shown, until, tmp_path):
    section = await opened(workspace, shown, until)
    (tmp_path / "mark.png").write_text("words")
    await section.use_logo(tmp_path / "mark.png")
    assert "corrupt" in section.errors["logo"].text()
    section.texts["address"].setPlainText("x" * 501)
    await section.save()
    assert "500" in section.errors["address"].text()
    assert not (tmp_path / "lab-details.toml").exists()
