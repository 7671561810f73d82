import asyncio
import subprocess
from datetime import date

import pytest

from console.errors import InputError
from console.plan.hazards import Hazard
from console.session.session import Session
from console.session.station import simulated_station
from console.standards import catalogue
from console.training.exercise import Exercise
from console.training.practice import practice, surprise
from console.training.record_pdf import write_training_record
from console.training.results import TrainingStore
from console.training.scenario import (
    BUILT_IN,
    Misreading,
    PlannedFault,
    copy_scenario,
    list_scenarios,
    load_scenario,
    set_up,
)
from console.training.tempo import Tempo
from instruments.bench import BenchKind
from instruments.clock import FULL_SPEED
from instruments.simulator import Fault
from tests.console.training.trainee import Trainee

RUNAWAY = BUILT_IN / "02-runaway.toml"


def drop_test(**changes):
    """One drop from 10 cm, then an hour's rest."""
    return set_up(practice("63115-2/6.5.2").model_copy(update=changes))


def test_all_49_procedures_can_be_practised_years_from_now():
    settings = [set_up(practice(procedure.id), date(2041, 8, 31)) for procedure in catalogue()]
    assert len(settings) == 49
    assert [(each.plan.procedure, found) for each in settings for found in each.plan.departures] == []
    checks = [found for each in settings for found in Exercise(each, "trainee").preflight()]
    assert [found for found in checks if found.severity != "notice"] == []


def test_a_seed_gives_the_same_surprise_and_some_give_no_fault():
    drawn = [surprise(seed) for seed in range(24)]
    assert drawn[:4] == [surprise(seed) for seed in range(4)]
    assert len({strike.fault for each in drawn for strike in each.faults}) >= 4
    assert any(not each.faults for each in drawn)
    assert len({each.briefing for each in drawn}) == 1


def test_time_drops_to_real_time_at_a_prompt_and_at_the_first_sign(tmp_path):
    trainee = Trainee()
    trainee.play(tmp_path, drop_test(faults=(PlannedFault(fault=Fault.LEAKAGE, step="Rest", after_s=600),)))
    speeds, truth = trainee.clock.speeds, trainee.exercise.truth
    seen_s = truth.signs[Hazard.LEAKAGE]
    assert {speed for t_s, speed in speeds if seen_s - 300 <= t_s < seen_s} == {1000}
    assert {speed for t_s, speed in speeds if seen_s <= t_s < seen_s + 20} == {1}
    assert {speed for t_s, speed in speeds if seen_s + 120 <= t_s < seen_s + 600} == {1000}
    assert {speed for asked in truth.asked for t_s, speed in speeds if asked.t_s < t_s < asked.t_s + 2} == {1}


def test_a_skip_ends_at_an_incident_and_a_late_click_does_not_skip_it():
    tempo = Tempo()
    tempo.skip(0)
    assert tempo.speed(50) == FULL_SPEED
    tempo.hold("smoke", 100, 20)
    tempo.skip(100.5)
    assert tempo.speed(119) == 1
    assert tempo.speed(121) == 1000


def test_a_value_that_is_not_what_the_dial_showed_is_a_mistake_and_hides_the_right_verdict(tmp_path):
    setting = drop_test(dials=(Misreading(dial="height of the drop", shows_fraction=0.8),))
    assert Trainee(expects="invalid").play(tmp_path, setting).passed
    value, verdict = Trainee(reads_dials=False).play(tmp_path, setting).mistakes
    assert value.happened == "Drop 1 of 1: Height of the drop read 80.00 mm"
    assert value.did == "Entered 100.0 mm"
    assert verdict.happened == "The right verdict: invalid"
    assert verdict.did == "Expected pass"
    assert verdict.reason.endswith("the record says pass.")


def test_a_hazard_that_never_happened_is_a_mistake(tmp_path):
    (mistake,) = Trainee(imagines=("smoke",)).play(tmp_path, drop_test()).mistakes
    assert mistake.happened == "No smoke"
    assert mistake.did == "Reported smoke"


def test_an_injected_fire_is_judged_and_nothing_reports_it_for_the_trainee(tmp_path):
    def instructor(exercise):
        if exercise.now_s > 1000:
            exercise.inject(Fault.FIRE)

    trainee = Trainee(also=instructor, blind_to=tuple(Hazard))
    attempt = trainee.play(tmp_path, drop_test())
    assert trainee.exercise.session.evaluation.hazards == []
    assert attempt.right_verdict == "fail"
    assert "Did not press Fire" in [point.did for point in attempt.mistakes]


@pytest.mark.parametrize("kind", [BenchKind.REAL, BenchKind.EMULATED])
def test_the_training_database_refuses_a_run_on_instruments(tmp_path, kind):
    setting = drop_test()
    station = simulated_station(setting.plan, setting.specimen)
    station.bench.info = station.bench.info.model_copy(update={"kind": kind})
    with TrainingStore.beside(tmp_path / "records.sqlite") as store:
        with pytest.raises(InputError, match="Training uses only the simulator"):
            asyncio.run(Session.start(store, setting.plan, setting.specimen, station, "trainee"))
        assert store.runs() == []


def test_the_training_database_cannot_be_used_as_the_real_one(tmp_path):
    TrainingStore.beside(tmp_path / "records.sqlite").close()
    with pytest.raises(InputError, match="is the training database"):
        TrainingStore.beside(tmp_path / "training.sqlite")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('step = "Overcharge"', 'step = "Overchrage"', r"`faults\[1\].step`.*Overcharge"),
        ('"40 min"', '"40 V"', r"`faults\[1\].after`"),
        ('fault = "fire"', 'fault = "flood"', r"`faults\[1\].fault`"),
        ("HEV-0042", "CAR-0021", "`specimen`.*HEV-0042"),
        ("61982-4/6.4.2", "61982-4/9", "`procedure`"),
        ('react_within = "10 s"', "press_by_hand = true", "`press_by_hand`"),
    ],
)
def test_a_faulty_scenario_names_its_file_and_key(tmp_path, old, new, message):
    (path := tmp_path / "mine.toml").write_text(RUNAWAY.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_scenario(path)


def test_an_instructors_copies_appear_and_a_broken_one_hides_no_other(tmp_path):
    first, second = (copy_scenario(RUNAWAY, tmp_path / "scenarios") for _ in range(2))
    first.write_text(first.read_text("utf-8").replace("40 min", "2,5 min"), "utf-16", newline="\r\n")
    second.write_text("title = ", "utf-8")
    shelf = list_scenarios(tmp_path / "scenarios")
    assert len(shelf.built_in) == 12
    assert [each.scenario.faults[0].after_s for each in shelf.own.values()] == [150]
    assert ["02-runaway-2.toml" in problem for problem in shelf.problems] == [True]


def test_results_are_kept_for_each_trainee_and_printed_as_typed(tmp_path):
    attempt, name = Trainee().play(tmp_path, "expired-calibration"), '#strong[Trainee] "B" <b>'
    with TrainingStore.beside(database := tmp_path / "records.sqlite") as store:
        store.add_attempt(attempt.model_copy(update={"trainee": name, "title": "Another"}))
        assert [each.title for each in store.attempts(" TRAINEE ")] == ["The only specimen"]
        assert sorted(store.trainees()) == [name, "trainee"]
    write_training_record(database, name, tmp_path / "record.pdf")
    text = subprocess.run(
        ["pdftotext", tmp_path / "record.pdf", "-"], capture_output=True, text=True, check=True
    ).stdout
    assert name in text
    assert "1 of 1 tried" in text
    assert "The only specimen" not in text
    with pytest.raises(InputError, match="no results yet"):
        write_training_record(database, "nobody", tmp_path / "none.pdf")


def test_a_dial_that_the_test_does_not_have_is_named_in_the_debrief(tmp_path):
    attempt = Trainee().play(tmp_path, drop_test(dials=(Misreading(dial="Hight", shows_fraction=0.8),)))
    assert attempt.passed
    assert [point for point in attempt.points if "`dials[1].dial`. Shown: Height of the drop." in point.reason]
