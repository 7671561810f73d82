"""Rules for the engine's own code."""

import ast
import re
from pathlib import Path
from typing import get_args

from console import engine
from console.engine.actions import ACTIONS
from console.plan import Leaf


def test_every_kind_of_step_has_an_action():
    assert set(ACTIONS) == {step.model_fields["kind"].default for step in get_args(Leaf)}


def test_a_run_s_state_is_changed_only_through_its_methods():
    assigned = [
        f"{path.name}:{node.lineno}"
        for path in Path(engine.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if re.match(r"(self\._)?context\.", ast.unparse(node))
    ]
    assert assigned == []
