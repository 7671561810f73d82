import json

from tests.console.reports.printed import DATABASE, REST, Printed, short_run
from ui.cli.main import execute


def test_report_writes_the_pdf_and_describes_it(tmp_path, capsys):
    run_id, path = short_run(tmp_path, REST), tmp_path / "r.pdf"
    assert execute(["--db", str(tmp_path / DATABASE), "report", run_id[:8], "-o", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    told = json.loads(out)
    assert told["run"] == run_id
    assert told["draft"] is True
    assert told["issue"] is None
    assert told["simulated"] is True
    assert Printed(path).on_every_page(told["hash"])
    assert "The report lacks the lab's name" in err


def test_an_unknown_id_is_bad_input_and_writes_nothing(tmp_path, capsys):
    short_run(tmp_path, REST)
    assert execute(["--db", str(tmp_path / DATABASE), "report", "zzzzzz", "-o", str(tmp_path / "r.pdf")]) == 2
    assert "There is no run 'zzzzzz'" in capsys.readouterr().err
    assert not (tmp_path / "r.pdf").exists()
