"""A lab's scenario files name steps by their titles, so the titles of release 1 are fixed."""

import json
from pathlib import Path

from console.plan.outline import title_of
from console.standards import catalogue
from tests.console.standards.test_every_procedure import SPECIMENS

TITLES = json.loads((Path(__file__).parent / "release-1" / "step-titles.json").read_bytes())


def test_each_procedure_still_has_the_step_titles_of_release_1():
    lost = []
    for procedure in (each for each in catalogue() if each.id in TITLES):
        plan = procedure.plan(next(found for found in SPECIMENS if not procedure.why_not_required(found)))
        titles = {title_of(step) for _, step in plan.leaves()}
        lost += [f"{procedure.id}: {title}" for title in TITLES[procedure.id] if title not in titles]
    assert lost == []
