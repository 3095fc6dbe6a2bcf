"""Frozen dataclasses of plain values as JSON and back, checked against their annotations."""

import dataclasses
import math
import types
import typing
from typing import Any, TypeVar

Kind = TypeVar("Kind")


def as_json(record: Any) -> Any:
    return dataclasses.asdict(record)


def from_json(value: Any, kind: type[Kind]) -> Kind:
    """Unknown fields are ignored, and missing ones take their defaults."""
    return typing.cast(Kind, _converted(value, kind))


def _converted(value: Any, kind: Any) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return None if value is None else _converted(value, parts[0])
    if origin is tuple:
        items = _converted(value, list)
        kinds = [parts[0]] * len(items) if parts[-1] is Ellipsis else parts
        return tuple(_converted(item, each) for item, each in zip(items, kinds, strict=True))
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        given, hints = _converted(value, dict), typing.get_type_hints(kind)
        return kind(**{name: _converted(given[name], hints[name]) for name in hints.keys() & given})
    if issubclass(kind, tuple):
        hints = typing.get_type_hints(kind)
        pairs = zip(_converted(value, list), hints.values(), strict=True)
        return kind(*(_converted(item, each) for item, each in pairs))
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind is float or type(value) is not kind:
        raise ValueError(f"it has {type(value).__name__} where {kind.__name__} belongs")
    return value
