"""An example specimen for each built-in procedure."""

from datetime import date

from console.errors import InputError
from console.specimens.files import example_specimens, specimen_from_document

SPECIMENS = [specimen_from_document(document, source="example") for document in example_specimens(date.today())]


def suited(procedure):
    """Every example that it can be planned for, with those that need the test first."""
    found = []
    for specimen in sorted(SPECIMENS, key=lambda one: bool(procedure.why_not_required(one))):
        try:
            procedure.plan(specimen)
            found.append(specimen)
        except InputError:
            continue
    assert found, f"No example specimen suits {procedure.id}"
    return found
