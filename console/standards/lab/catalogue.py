"""Lab procedures from their files, and the folder in which they are kept."""

from collections import defaultdict
from pathlib import Path

from console.errors import InputError
from console.files import Scale, read_toml
from console.plan import Origin
from console.plan.hazards import FIRE_OR_EXPLOSION
from console.specimens.specimen import Specimen
from console.standards.lab.file import read_for_any_specimen, read_lab_file
from console.standards.lab.safeguards import with_safeguards
from console.standards.procedure import History, Method, Options, Procedure, Standard
from console.system.folders import default_path

MAX_FILES = 500

_SUBJECT = "The lab's own procedures"
_NOTE = "This is the lab's own procedure. It claims no conformity to a standard."


def lab_folder(database: Path | None = None) -> Path:
    """The folder of the lab's procedures. It is beside the database, and need not exist."""
    return (database or default_path()).parent / "procedures"


def load_lab_procedure(path: Path) -> Procedure:
    """Figures such as "0.5 It" depend on the specimen, so the steps are worked out again for each plan."""
    document = read_toml(path)
    heading = read_for_any_specimen(document, path)

    def build(specimen: Specimen, _history: History, _options: Options) -> Method:
        file = read_lab_file(document, path, Scale.of(specimen))
        notes = tuple(dict.fromkeys((_NOTE, *file.notes)))
        return Method(with_safeguards(file.steps, specimen), file.criteria, has_pass_mark=file.can_pass, notes=notes)

    standard = Standard("lab", "", _SUBJECT, heading.tolerances, heading.ambient_c)
    fails_on = tuple(dict.fromkeys((*FIRE_OR_EXPLOSION, *heading.fails_on)))
    return Procedure(heading.id, heading.title, standard, "", build, fails_on=fails_on, origin=Origin.LAB)


def lab_catalogue(folder: Path | None = None) -> tuple[list[Procedure], list[str]]:
    """The procedures of a folder by id, and a message for each file that was left out."""
    folder = folder or lab_folder()
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml" and path.name[0] not in ".~")
    except FileNotFoundError:
        return [], []
    except OSError as error:
        return [], [f"{folder} cannot be read ({error.strerror}); check its name and permissions."]
    if len(paths) > MAX_FILES:
        return [], [f"{folder} has more than the limit of {MAX_FILES} procedures; move some out."]
    found: dict[str, list[tuple[Path, Procedure]]] = defaultdict(list)
    problems = []
    for path in paths:
        try:
            procedure = load_lab_procedure(path)
            found[procedure.id.casefold()].append((path, procedure))
        except InputError as error:
            problems.append(str(error))
    for same in found.values():
        if len(same) > 1:
            names = " and ".join(str(path) for path, _ in same)
            problems.append(f"{names} have the same id, {same[0][1].id}, so none is offered; give each its own id.")
    return [same[0][1] for _, same in sorted(found.items()) if len(same) == 1], problems


def find_lab_procedure(name: str, folder: Path | None = None) -> Procedure:
    """Finds a lab procedure by its id. The `InputError` also says what is wrong with any file of the folder."""
    procedures, problems = lab_catalogue(folder)
    for procedure in procedures:
        if procedure.id.casefold() == name.casefold():
            return procedure
    missing = f"There is no usable procedure {name} in {folder or lab_folder()}. `cellstand procedures` lists them."
    raise InputError("\n".join([missing, *problems]))
