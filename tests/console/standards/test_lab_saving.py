import pytest

from console.plan import Origin
from console.standards import catalogue
from console.standards.lab import load_lab_procedure, save_as_lab_procedure
from tests.console.standards.suited import suited

KEPT = {"steps", "criteria", "tolerances", "ambient_c", "fails_on", "has_pass_mark"}


def flat(value, where=""):
    if not isinstance(value, dict | list):
        return {where: f"{value:.11g}" if isinstance(value, float) else value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, item in items for place, leaf in flat(item, f"{where}.{key}").items()}


@pytest.mark.parametrize("procedure", catalogue(), ids=lambda procedure: procedure.id)
def test_a_built_in_plan_is_saved_and_read_back_as_the_labs_own(tmp_path, procedure):
    for specimen in suited(procedure):
        plan = procedure.plan(specimen)
        save_as_lab_procedure(plan, specimen, tmp_path / "saved.toml")
        again = load_lab_procedure(tmp_path / "saved.toml").plan(specimen)
        written, read = (flat(one.model_dump(mode="json", include=KEPT)) for one in (plan, again))
        assert read == written
        assert again.procedure == "lab/saved"
        assert again.origin == Origin.LAB
        assert again.standard == ""
        assert again.clause == ""
