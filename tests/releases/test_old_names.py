"""A program written against release 1 finds every module, name and argument that it had."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from console.system.old_names import ALIASES
from tests.releases import surface

ROOT = Path(__file__).parents[2]
RELEASE_1 = surface.read(Path(__file__).parent / "release-1" / "names.txt")
MOVED = {old: alias.now for old, alias in ALIASES.items() if alias.now}


def printed_by(program):
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.strip()


def test_every_module_of_release_1_has_its_names_and_arguments():
    assert len(RELEASE_1) == 438
    lost = [
        f"{name}: {reason}"
        for name, lines in RELEASE_1.items()
        for line in lines
        if (reason := surface.missing_from(import_module(name), line))
    ]
    assert lost == []


@pytest.mark.parametrize(
    "line",
    [
        "no_such_name",
        "Store.no_such_method(self)",
        "Store(file)",
        "Store(path=)",
        "Store()",
        "Store.trace(self, run_id, to_s=, from_s=)",
        "Store.runs(self, search=)",
    ],
)
def test_the_check_finds_a_name_or_an_argument_that_was_lost(line):
    assert surface.missing_from(import_module("console.records.store"), line)


def test_an_old_name_gives_the_module_itself():
    assert [old for old, now in MOVED.items() if import_module(old) is not import_module(now)] == []


def test_the_table_lists_only_modules_of_release_1():
    assert ALIASES.keys() <= RELEASE_1.keys()


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("from console.files import *", "load_specimen"),
        ("from console.session import *", "Session"),
        ("from console.session import Store", "Store"),
        ("from console.review import conclude", "conclude"),
        ("import console.specimen; Specimen = console.specimen.Specimen", "Specimen"),
        ("from ui.desktop.plots.view import Plots", "Plots"),
        ("from console import verification; verify_database = verification.verify_database", "verify_database"),
    ],
)
def test_an_old_import_works_as_a_program_s_first(statement, name):
    assert printed_by(f"{statement}\nprint({name}.__name__)") == name


def test_a_renamed_argument_is_taken_under_both_names():
    from console.engine.safing import Safing

    assert Safing(stage="old")._context == "old"
    assert Safing(context="new")._context == "new"


def test_a_renamed_attribute_is_read_and_set_under_its_old_name():
    from console.engine.desk import Desk

    desk = Desk(None, None)
    desk.deserted = True
    assert desk.operator_left
    assert desk.deserted


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from console.files import load_everything  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("console.no_such_module")


def test_our_own_code_uses_no_old_name():
    used = []
    for path in (
        path for folder in (*surface.PACKAGES, "packaging", "tests") for path in (ROOT / folder).rglob("*.py")
    ):
        if "releases" in path.relative_to(ROOT).parts or "release_1" in path.name:
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                old = ALIASES[node.module].names if node.module in ALIASES else ()
                used += [
                    f"{path.relative_to(ROOT)}: {node.module}.{each.name}"
                    for each in node.names
                    if node.module in MOVED or f"{node.module}.{each.name}" in MOVED or each.name in old
                ]
    assert used == []
