import math
from datetime import date, timedelta, timezone

import numpy as np
import pytest

from console.errors import InputError
from console.plan.hazards import Hazard
from console.records.entries import HazardSeen, Note, RunEnded, SignedOff, Verdict, Voided
from console.records.record import Sample
from console.records.store import Store
from console.records.verify import verify
from instruments.roles import Signal
from tests.console.records.examples import NOON, header, new_run, ramp, specimen, sql, verdict


def test_a_run_opens_again_after_a_restart(tmp_path):
    made = header(operator="Prüfer 試験 '; DROP TABLE runs; --")
    with Store(tmp_path / "records.db") as store:
        store.create_run(made)
        note = store.append(made.short_id, Note(text='=1+1 <b>"é"</b>\n\0電池'), "reviewer")
    with Store(tmp_path / "records.db") as store:
        record = store.load(made.short_id.upper())
        with pytest.raises(InputError, match="already"):
            store.create_run(made)
    assert record.header == made
    assert record.entries == (note,)
    assert note.seq == 1
    assert note.t_s is None


@pytest.mark.parametrize(("typed", "cause"), [("abcd", "More than one"), ("", "too short"), ("ab%_", "no run")])
def test_an_id_must_name_one_run(store, typed, cause):
    new_run(store, id="abcd0" + "0" * 27)
    new_run(store, id="abcd1" + "0" * 27)
    assert store.resolve(" abcd1 ") == "abcd1" + "0" * 27
    with pytest.raises(InputError, match=cause):
        store.resolve(typed)


def test_a_missing_value_is_null_in_sql_and_nan_in_a_trace(store):
    run = new_run(store, [Sample(0, 1, 1.25, -0.0), Sample(1, 1, None, math.inf, math.nan)])
    assert sql(store.path, "SELECT n, step, voltage_v, current_a, temperature_c FROM samples") == [
        (0, 1, 1.25, 0.0, None),
        (1, 1, None, None, None),
    ]
    np.testing.assert_array_equal(store.trace(run)[Signal.VOLTAGE], [1.25, math.nan])
    assert verify(store, run) == []


def test_samples_are_found_by_visit_and_by_time_across_blocks(store):
    new_run(store, ramp(3000))
    run = new_run(store, ramp(4500))
    record = store.load(run)
    assert record.samples_of(2).t_s.tolist() == list(range(1000, 2000))
    assert record.samples_of(5).t_s.tolist() == list(range(4000, 4500))
    assert len(record.samples_of(6)) == 0
    assert store.trace(run, 1023, 1024.5)[Signal.VOLTAGE].tolist() == [1.023, 1.024]
    assert [len(chunk) for chunk in store.chunks(run, 2000)] == [2000, 2000, 500]
    assert store.span(run) == (0, 4499)


def test_no_row_is_lost_where_time_runs_backwards(store):
    run = new_run(store, np.concatenate((ramp(2500), ramp(2500))))
    assert store.trace(run, 10, 11).t_s.tolist() == [10, 11, 10, 11]
    assert store.envelope(run, buckets=1).high[Signal.VOLTAGE].tolist() == [2.499]


@pytest.mark.parametrize("row", [0, 1023, 1024, 65_535, 65_536, 69_000, 69_999])
def test_a_spike_of_one_sample_shows_at_every_zoom(store, row):
    table = ramp(70_000)
    table[row, 3] = 100
    run = new_run(store, table)
    for span_s in (10, 3000, 30_000, 200_000):
        envelope = store.envelope(run, row - span_s, row + span_s, 50)
        peak = envelope.high[Signal.CURRENT].argmax()
        assert len(envelope) <= 50
        assert np.all(np.diff(envelope.t_s) > 0)
        assert envelope.high[Signal.CURRENT][peak] == 100
        assert abs(envelope.t_s[peak] - row) <= 2 * min(2 * span_s, 70_000) / 50
        assert envelope.low[Signal.CURRENT].min() == -6.5
        assert np.isnan(envelope.low[Signal.FORCE]).all()


def test_slow_samples_keep_their_detail_beside_fast_ones(store):
    table = ramp(60_000)
    table[:, 0] = np.concatenate((np.arange(100) * 600, 60_000 + np.arange(59_900) * 0.1))
    assert store.envelope(new_run(store, table), buckets=500).t_s[:100].tolist() == list(range(0, 60_000, 600))


def test_the_envelope_of_no_samples_is_empty(store):
    assert len(store.envelope(new_run(store))) == 0
    assert len(store.envelope(new_run(store, ramp(5000)), 6000, 7000)) == 0
    assert store.envelope(new_run(store, ramp(1))).t_s.tolist() == [0]


def test_the_list_follows_the_entries(store):
    run = new_run(store)
    assert [(line.ended, line.verdict, line.simulated) for line in store.runs()] == [(False, None, True)]
    for body in (RunEnded(outcome="completed", reason=""), verdict(), Voided(reason="Wrong cell"), SignedOff()):
        store.append(run, body, "reviewer")
    (line,) = store.runs()
    assert line.verdict == Verdict.PASS
    assert line.results == {"capacity_ah": 6.6}
    assert line.deviations == ("Warm",)
    assert line.ended is True
    assert line.signed_off is True
    assert line.voided is True
    assert line.started == NOON


def test_a_pass_leaves_the_list_once_a_hazard_follows_it(store):
    run = new_run(store)
    for body in (verdict(), SignedOff(), HazardSeen(hazard=Hazard.FIRE)):
        store.append(run, body, "operator")
    assert [(line.verdict, line.signed_off) for line in store.runs()] == [(None, False)]


def test_runs_are_filtered_and_newest_first_across_time_zones(store):
    second = new_run(store, specimen=specimen(manufacturer="Öko 100%"), kind="real")
    first = new_run(store, started=NOON.replace(hour=13, tzinfo=timezone(timedelta(hours=2))))
    third = new_run(store, started=NOON + timedelta(seconds=0.5), kind="emulated")
    store.append(third, verdict("fail"), "operator")

    def ids(**filters):
        return [line.id for line in store.runs(**filters)]

    assert ids() == [third, second, first]
    assert ids(limit=1, offset=1) == ids(simulated=False) == ids(search="öKO rest") == ids(search="%") == [second]
    assert ids(verdict=Verdict.FAIL) == [third]
    assert ids(before=NOON) == [first]
    assert ids(since=NOON) == [third, second]
    assert [line.id for line in store.runs_of_specimen(specimen())] == [third, first]


def test_a_specimen_is_kept_as_typed_under_its_id(store):
    typed = {"id": "A", "manufactured": date(2026, 11, 2), "declared": {"charge": [{"current": "0,2 It"}]}}
    store.save_specimen({"id": "A", "mass": "1 kg"})
    store.save_specimen({"id": "B", "mass": None})
    store.save_specimen(typed)
    assert store.specimens() == [typed, {"id": "B"}]
    with pytest.raises(InputError, match="`id`"):
        store.save_specimen({"id": " "})


def test_an_entry_of_an_unknown_kind_is_refused_and_not_skipped(store):
    run = new_run(store)
    store.append(run, Note(text="a"), "operator")
    sql(store.path, """UPDATE entries SET body = '{"kind": "later"}'""")
    with pytest.raises(InputError, match="newer Cellstand"):
        store.load(run)


def test_the_list_gives_the_attested_steps_and_the_sentence_of_the_last_verdict(store):
    run = new_run(store)
    store.append(run, verdict(Verdict.PASS), "operator")
    assert store.runs()[0].attested == ()
    stated = verdict(Verdict.INVALID).model_copy(update={"attested": ("Charge",), "sentence": "It was empty."})
    store.append(run, stated, "operator")
    assert store.runs()[0].attested == ("Charge",)
    assert store.runs()[0].sentence == "It was empty."
    assert verify(store, run) == []
    store.append(run, HazardSeen(hazard=Hazard.FIRE), "operator")
    assert store.runs()[0].sentence == ""
