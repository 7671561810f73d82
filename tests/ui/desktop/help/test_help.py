import re

from PySide6.QtCore import QUrl

from resources import manual_folder
from ui.desktop.help.screen import HelpScreen, read_manual


async def test_the_manual_opens_at_the_guide_and_can_be_searched_and_followed(workspace, shown, until):
    screen = shown(HelpScreen(workspace))
    await until(lambda: screen.reader.toPlainText().startswith("Operator's guide"))
    screen.reader.anchorClicked.emit(QUrl("verdicts.md"))
    assert screen.reader.toPlainText().startswith("Verdicts")
    screen.search.setText("IMPORT-LINTER")
    assert screen.reader.textCursor().selectedText() == "import-linter"


def test_the_operators_pages_come_first_and_the_developers_last():
    names = [path.stem for path in read_manual()]
    assert names[:4] == ["guide", "safety", "verdicts", "training"]
    assert names[-3:] == ["performance", "architecture", "extending"]


async def test_a_new_page_is_listed_before_the_developers_pages(workspace, shown, until, tmp_path, monkeypatch):
    manual = tmp_path / "manual"
    (manual / "standards").mkdir(parents=True)
    for name in ("architecture", "guide", "new", "standards/README", "standards/12345"):
        (manual / f"{name}.md").write_text(f"# {name}\n", encoding="utf-8")
    monkeypatch.setattr("ui.desktop.help.screen.manual_folder", lambda: manual)
    contents = shown(HelpScreen(workspace)).contents
    await until(contents.topLevelItemCount)
    assert [contents.topLevelItem(line).text(0) for line in range(contents.topLevelItemCount())] == [
        *("At the bench", "guide"),
        *("Procedures", "standards/README", "standards/12345"),
        *("Reference", "new"),
        *("For developers", "architecture"),
    ]


def test_every_link_and_picture_of_the_manual_and_the_readme_exists():
    readme = manual_folder().parent / "README.md"
    texts = {path: page.text for path, page in read_manual().items()} | {readme: readme.read_text(encoding="utf-8")}
    links = [(path, link) for path, text in texts.items() for link in re.findall(r"\]\((?!https?:)([^)#]+)", text)]
    assert len(links) > 30
    assert [(path.name, link) for path, link in links if not (path.parent / link).exists()] == []
