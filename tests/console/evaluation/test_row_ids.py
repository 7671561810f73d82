"""A row's id is fixed, whatever its label says."""

from console.evaluation import evaluate
from console.evaluation.row_keys import SIGNAL_KEYS
from console.plan import signals
from instruments.roles import Signal
from tests.console.running import lab_plan, run, specimen


def ids(evaluation):
    return [row.id for row in evaluation.rows if row.visit]


def test_a_measurement_and_a_checklist_item_are_named_by_their_keys(tmp_path):
    measure = {"kind": "measure", "values": [{"result": "width_m", "label": "Breite, außen"}]}
    checklist = {"kind": "checklist", "items": [{"key": "seal", "text": "The seal is whole"}]}
    ran = run(tmp_path, lab_plan(tmp_path, specimen(), measure, checklist), specimen())
    assert ids(ran.evaluation) == ["1/width_m", "2/seal"]


def test_a_reworded_label_changes_no_id(tmp_path, monkeypatch):
    rest = {"kind": "rest", "until": {"duration": "2 min"}, "requires": {"temperature": ["10 degC", "40 degC"]}}
    ran = run(tmp_path, lab_plan(tmp_path, specimen(), rest), specimen())
    monkeypatch.setitem(signals._NAMES, Signal.TEMPERATURE, "Temperatur der Probe")
    reworded = evaluate(ran.record)
    assert {row.key: row.what for row in reworded.rows}["specimen-temperature"] == "Temperatur der Probe"
    assert ids(reworded) == ids(ran.evaluation)


def test_every_signal_has_a_key():
    assert SIGNAL_KEYS.keys() == set(Signal)
