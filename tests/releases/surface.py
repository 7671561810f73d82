"""The names and arguments that a program can use, as lines of text.

To list a release's, put its checkout first on PYTHONPATH and run this file: `python surface.py > names.txt`.
"""

import ast
import enum
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

PACKAGES = ("console", "instruments", "ui")
_Kind = inspect.Parameter


def arguments_of(value):
    """Such as `(store, run_id, *, speed=)`, where `=` marks a default. Empty for what has no arguments of its own."""
    ours = getattr(value, "__module__", "").partition(".")[0] in PACKAGES
    if not ours or not (inspect.isroutine(value) or inspect.isclass(value)) or isinstance(value, enum.EnumType):
        return ""
    try:
        signature = inspect.signature(value)
    except ValueError:
        return ""
    if hasattr(value, "model_fields"):
        fields = value.model_fields.items()
        return f"({', '.join(['*', *(name + '=' * (not field.is_required()) for name, field in fields)])})"
    bare = [
        each.replace(annotation=_Kind.empty, default=_Kind.empty if each.default is _Kind.empty else ...)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=")


def members_of(cls):
    """The public methods, properties and constants that our own classes give it."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    fields = getattr(cls, "_fields" if issubclass(cls, tuple) else "__dataclass_fields__", ())
    return sorted(names - {"staticMetaObject", *fields})


def lines_of(module, names):
    for name in names:
        value = getattr(module, name)
        yield f"{name}{arguments_of(value)}"
        if inspect.isclass(value) and (value.__module__ == module.__name__ or module.__name__ == "console.api"):
            yield from (f"{name}.{member}{arguments_of(getattr(value, member))}" for member in members_of(value))


def defined_in(module):
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (each for each in ast.walk(node) if isinstance(each, ast.Name) and type(each.ctx) is ast.Store)
            names.update(each.id for each in stored if hasattr(module, each.id))
    return sorted(name for name in names if not name.startswith("_"))


def missing_from(module, line):
    """Why a call that suits this line would fail now, or None."""
    path, bracket, arguments = line.partition("(")
    value = module
    for part in path.split("."):
        if not hasattr(value, part):
            return f"{path} is gone"
        value = getattr(value, part)
    if not bracket or (now := arguments_of(value)) == f"({arguments}":
        return None
    if isinstance(value, property):  # A renamed method is reached through one.
        return None
    was, wanted = _parameters(f"({arguments}"), _parameters(now or "(*args, **keywords)")
    by_place = [name for name, (place, _) in was.items() if place]
    kept = (
        by_place == [name for name, (place, _) in wanted.items() if place][: len(by_place)]
        and all(name in wanted and wanted[name][1] >= optional for name, (_, optional) in was.items())
        and all(optional for name, (_, optional) in wanted.items() if name not in was)
    )
    return None if kept else f"{line} is now {path}{now}"


def _parameters(text):
    """For each name: whether it can be given by its place, and whether it can be left out."""
    found, by_place = {}, True
    for part in filter(None, text[1:-1].split(", ")):
        by_place = by_place and not part.startswith("*")
        if part not in ("*", "/"):
            found[part.rstrip("=")] = (by_place, part.endswith("=") or part.startswith("*"))
    return found


def read(path):
    """The lines of each module."""
    modules = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith(" "):
            modules[next(reversed(modules))].append(line.strip())
        else:
            modules[line] = []
    return modules


if __name__ == "__main__":
    for package in PACKAGES:
        inside = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        for module in map(import_module, [package, *(each.name for each in inside)]):
            print(module.__name__, *lines_of(module, defined_in(module)), sep="\n ")
