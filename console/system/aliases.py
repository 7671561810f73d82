"""Makes the names in `old_names` work, so that a program written against an earlier release still runs."""

import functools
import inspect
import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from console.system.old_names import ALIASES, Alias


def install() -> None:
    """It may be called again. It imports nothing until an old name is used."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if (alias := ALIASES.get(name)) is None:
            return None
        if alias.now:
            return ModuleSpec(name, _MovedLoader(alias))
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            spec.loader = _ChangedLoader(spec.loader, alias)
        return spec


class _MovedLoader(Loader):
    """Gives the module itself under its old name, so both names share its classes and its state."""

    def __init__(self, alias: Alias) -> None:
        self._alias = alias

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = moved = import_module(self._alias.now)
        _add_old_names(moved, self._alias)


class _ChangedLoader(Loader):
    """Loads a module that is still in its place, and then adds the names that it lost."""

    def __init__(self, loader: Loader, alias: Alias) -> None:
        self._loader = loader
        self._alias = alias

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _add_old_names(module, self._alias)


def _add_old_names(module: ModuleType, alias: Alias) -> None:
    for old, new in alias.members.items():
        owner, _, member = old.partition(".")
        setattr(getattr(module, owner), member, _forwarded(new))
    if alias.arguments:
        _take_old_arguments(module, alias.arguments)
    if alias.names or alias.also_in:
        _look_up_old_names(module, alias.names, alias.also_in)


def _look_up_old_names(module: ModuleType, names: Mapping[str, str], also_in: str) -> None:
    """Each is imported when it is first used, since it may now be in a higher layer."""

    def look_up(name: str) -> Any:
        if name in names:
            return pkgutil.resolve_name(names[name])
        # `from package import submodule` asks here first, and must not load anything else.
        could_be_old = also_in and not name.startswith("_") and not find_spec(f"{module.__name__}.{name}")
        if could_be_old and hasattr(holder := import_module(also_in), name):
            return getattr(holder, name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    offered = getattr(module, "__all__", [name for name in vars(module) if not name.startswith("_")])
    vars(module).update(__getattr__=look_up, __all__=[*offered, *names], __dir__=lambda: [*vars(module), *names])


def _forwarded(name: str) -> property:
    return property(lambda owner: getattr(owner, name), lambda owner, value: setattr(owner, name, value))


def _take_old_arguments(module: ModuleType, renamed: Mapping[str, str]) -> None:
    for name, value in list(vars(module).items()):
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__:
            owner, key = (value, "__init__") if inspect.isclass(value) else (module, name)
            if inspect.isfunction(function := getattr(owner, key)):
                setattr(owner, key, _with_old_arguments(function, renamed))


def _with_old_arguments(function: Callable[..., Any], renamed: Mapping[str, str]) -> Callable[..., Any]:
    """It takes both names. Its signature shows the old one, which is the one that was promised."""
    signature = inspect.signature(function)
    old_of = {new: old for old, new in renamed.items() if new in signature.parameters}
    if not old_of:
        return function

    @functools.wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        return function(*args, **{renamed.get(key, key): value for key, value in keywords.items()})

    promised = [each.replace(name=old_of.get(each.name, each.name)) for each in signature.parameters.values()]
    vars(call)["__signature__"] = signature.replace(parameters=promised)
    return call
