import pytest

from console.records.attachments import read_attachment
from console.records.entries import Note
from console.records.verify import deleted_runs, verify
from tests.console.records.examples import new_run, ramp, sql, verdict


@pytest.fixture
def run(store, tmp_path):
    """Links: the header, 5,000 samples, then entries 1 to 3."""
    made = new_run(store, ramp(5000))
    (tmp_path / "log.txt").write_text("force")
    store.append(made, Note(text="Smoke"), "operator")
    store.attach(made, *read_attachment(tmp_path / "log.txt"), "operator")
    store.append(made, verdict("fail"), "operator")
    return made


@pytest.mark.parametrize(
    ("edit", "report"),
    [
        ("UPDATE samples SET voltage_v = voltage_v + 1e-12 WHERE n = 4999", "samples 0 to 4999 was changed"),
        ("UPDATE samples SET force_n = 0 WHERE n = 7", "samples 0 to 4999 was changed"),
        ("UPDATE samples SET t_s = 9e999 WHERE n = 7", "samples 0 to 4999 was changed"),
        ("UPDATE samples SET step = 9 WHERE n = 7", "samples 0 to 4999 was changed"),
        ("DELETE FROM samples WHERE n = 12", "samples 0 to 4999 was deleted"),
        ("INSERT INTO samples (run, n, t_s, step) VALUES (1, 9000, 1, 1)", "inserted: 1"),
        ("UPDATE headers SET header = replace(header, 'simulated', 'real')", "header was changed"),
        ("DELETE FROM headers", "header was deleted"),
        ("UPDATE entries SET body = replace(body, 'Smoke', 'Steam')", "Entry 1 was changed"),
        ("UPDATE entries SET body = 'no' WHERE seq > 1", "Entry 3 was changed"),
        ("UPDATE entries SET operator = 'reviewer' WHERE seq = 2", "Entry 2 was changed"),
        ("UPDATE entries SET t_s = 0 WHERE seq = 2", "Entry 2 was changed"),
        ("UPDATE entries SET at = '2020-01-01' WHERE seq = 2", "Entry 2 was changed"),
        ("DELETE FROM entries WHERE seq = 3", "Entry 3 was deleted"),
        ("INSERT INTO entries SELECT run, 4, kind, t_s, at, operator, body FROM entries LIMIT 1", "Entry 4 is not in"),
        ("DELETE FROM links WHERE link = 2", "removed before link 3"),
        ("DELETE FROM links WHERE link = 4", "cut off"),
        ("DELETE FROM links", "cut off"),
        ("UPDATE attachments SET data = x'00'", "attachment of entry 2 was changed"),
        ("DELETE FROM attachments", "attachment of entry 2 was deleted"),
        ("UPDATE runs SET verdict = 'pass'", "`verdict` as 'pass', but the record gives 'fail'"),
        ("UPDATE runs SET bench_kind = 'real'", "`bench_kind`"),
        ("UPDATE runs SET signed_off = 1", "`signed_off`"),
        ("UPDATE runs SET samples = 4000", "`samples`"),
        ("UPDATE blocks SET max_step = 1", "derived summary"),
        ("DELETE FROM blocks WHERE block = 3", "derived summary"),
        ("UPDATE extremes SET bins = zeroblob(length(bins)) WHERE level = 1", "derived summary"),
        ("INSERT INTO extremes VALUES (1, 0, 4, 1, x'')", "derived summary"),
    ],
)
def test_an_edit_with_plain_sql_is_named(store, run, edit, report):
    assert verify(store, run) == []
    sql(store.path, edit)
    assert report in " ".join(verify(store, run))


def test_an_edit_names_only_its_own_run_and_still_shows_after_later_entries(store, run):
    other = new_run(store, ramp(10))
    sql(store.path, "DELETE FROM entries WHERE seq = 1")
    store.append(run, Note(text="Later"), "operator")
    assert verify(store, run) == ["Entry 1 was deleted."]
    assert verify(store, other) == []


def test_a_deleted_run_leaves_a_gap(store, run):
    new_run(store)
    assert deleted_runs(store) == 0
    sql(store.path, "DELETE FROM runs WHERE run = 2")
    assert deleted_runs(store) == 1


def test_each_entry_changes_the_digest(store, run):
    before = store.digest(run)
    store.append(run, Note(text="Later"), "operator")
    assert len(before) == 64
    assert store.digest(run) != before
