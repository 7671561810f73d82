"""`console.api` keeps every name and argument that it has offered. Lines are added to names.txt, and never removed."""

from importlib.resources import files
from pathlib import Path

import pytest

from console import api
from tests.releases import surface

PROMISED = (Path(__file__).parent / "names.txt").read_text(encoding="utf-8").splitlines()


def name_in(line):
    return line.partition("(")[0]


def test_every_promised_name_takes_its_arguments():
    assert [reason for line in PROMISED if (reason := surface.missing_from(api, line))] == []


def test_every_name_that_is_offered_is_promised():
    promised = set(map(name_in, PROMISED))
    assert [line for line in surface.lines_of(api, api.__all__) if name_in(line) not in promised] == []


@pytest.mark.parametrize("package", ["console", "instruments", "resources", "ui"])
def test_each_package_is_marked_as_typed(package):
    assert (files(package) / "py.typed").is_file()
