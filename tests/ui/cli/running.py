"""Runs the command line for a test, on a scratch database."""

import json
from datetime import date
from typing import NamedTuple

from console.files import write_toml
from console.specimens.files import example_specimens
from ui.cli.main import execute

BRIEF = """
id = "lab/brief"
title = "A [bold]brief[/bold] discharge"

[[steps]]
kind = "discharge"
current = "0.5 It"
until = { duration = "%s" }
"""


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Lab:
    def __init__(self, folder, capsys):
        self.folder = folder
        self.db = folder / "records.db"
        self._capsys = capsys

    def __call__(self, *arguments):
        code = execute(["--db", str(self.db), *map(str, arguments)])
        return Result(code, *self._capsys.readouterr())

    def specimen(self, example="HEV-0042", **changes):
        document = next(each for each in example_specimens(date.today()) if each["id"] == example)
        write_toml(document | changes, self.folder / "specimen.toml")
        return self.folder / "specimen.toml"

    def procedure(self, duration="6 min"):
        (self.folder / "brief.toml").write_text(BRIEF % duration, encoding="utf-8")
        return self.folder / "brief.toml"

    def simulate(self, *arguments):
        return self("run", self.procedure(), "--specimen", self.specimen(), "--simulate", *arguments)
