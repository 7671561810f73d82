"""The data that every tab of the result screen is built from."""

from typing import NamedTuple

from console.evaluation import Evaluation
from console.records.record import Record
from ui.desktop.result.amendments import Amendments
from ui.desktop.widgets.workspace import Workspace


class Result(NamedTuple):
    workspace: Workspace
    record: Record
    evaluation: Evaluation
    amend: Amendments
