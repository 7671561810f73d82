import runpy
from pathlib import Path

import pytest

from console.standards import catalogue

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(ROOT / "packaging" / "standards_pages.py"))["pages"]()


def test_no_page_is_stale(pages):
    kept = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs" / "standards").glob("*.md")}
    stale = sorted(name for name in pages.keys() | kept.keys() if pages.get(name) != kept.get(name))
    assert not stale, "Run python packaging/standards_pages.py"


def test_the_pages_cover_every_procedure_and_interpretation(pages):
    for procedure in catalogue():
        assert f"### {procedure.clause} " in pages[f"{procedure.standard.id}.md"]
    text = "".join(pages.values())
    assert [number for number in range(1, 19) if f"| INT-{number} |" not in text] == []
