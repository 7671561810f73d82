"""What a model's type annotations say about its keys."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypeGuard, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from console.files.units import split_unit


class Key(NamedTuple):
    field_name: str
    unit: str | None
    field: FieldInfo


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    """A model's fields by their keys in a file. Fields that differ only in their unit keep their whole names."""
    model.model_rebuild()
    short = [split_unit(name)[0] for name in model.model_fields]
    return {
        key if short.count(key) == 1 else name: Key(name, split_unit(name)[1], field)
        for key, (name, field) in zip(short, model.model_fields.items(), strict=True)
    }


def alternatives(annotation: Any) -> list[Any]:
    """The plain types that an annotation allows, without unions, aliases and constraints."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return alternatives(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return [plain for member in get_args(annotation) for plain in alternatives(member)]
    if hasattr(annotation, "__value__"):
        return alternatives(annotation.__value__)
    return [NoneType if annotation is None else annotation]


def is_model(annotation: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
