"""Methods' options: declared once, then checked, parsed, listed and shown from that."""

import dataclasses
import difflib
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from unscratch.errors import InputError

Value = bool | int | float | str
Default = TypeVar("Default", bool, int, float, str)
Options = TypeVar("Options")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Option:
    """One setting of a method. Its type is its default's."""

    name: str
    default: Value
    help: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[Value, ...] = ()
    is_file: bool = False
    automatic: Value | None = None
    """The value, if any, that is no quantity but leaves the choice to the method."""

    @property
    def allowed(self) -> str:
        """What the option accepts, as words that can follow "must be"."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "a file's path" if self.is_file else "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if self.minimum is None or self.maximum is None:
            return kind
        return f"{kind} from {self.minimum:.10g} to {self.maximum:.10g}"

    def checked(self, given: object) -> Value:
        """The value meant by `given`, which may be text from a command line."""
        value = self._converted(given)
        if value is None or not self._admits(value):
            raise InputError(f"The option '{self.name}' must be {self.allowed}, not {given!r}.")
        return value

    def _converted(self, given: object) -> Value | None:
        if isinstance(self.default, bool):
            return _TRUTH.get(str(given).lower())
        if isinstance(self.default, str):
            return str(given) if isinstance(given, str | os.PathLike) else None
        if isinstance(given, bool | np.bool_) or not isinstance(given, str | numbers.Real):
            return None
        try:
            number = float(given)
        except (ValueError, OverflowError):
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number if math.isfinite(number) else None

    def _admits(self, value: Value) -> bool:
        if self.choices:
            return value in self.choices
        if isinstance(value, str) or self.minimum is None or self.maximum is None:
            return True
        return self.minimum <= value <= self.maximum


def option(
    default: Default,
    help: str,
    *,
    between: tuple[float, float] | None = None,
    choices: Iterable[Default] = (),
    is_file: bool = False,
    automatic: Default | None = None,
) -> Default:
    """Declare a field of a method's frozen options dataclass."""
    minimum, maximum = between or (None, None)
    declared = Option("", default, help, minimum, maximum, tuple(choices), is_file, automatic)
    return dataclasses.field(default=default, metadata={"option": declared})


def paper_option(published: Mapping[str, Value]) -> bool:
    """Declare `paper`, which swaps the defaults for those in the dataclass's `PUBLISHED`."""
    listed = ", ".join(f"{name}={value}" for name, value in published.items())
    return option(False, f"Use the paper's settings for the options that are not set: {listed}.")


@dataclass(frozen=True)
class NoOptions:
    """For a method with nothing to set."""


def describe(options_type: Any) -> tuple[Option, ...]:
    """The options that a dataclass declares with `option`."""
    return tuple(
        dataclasses.replace(field.metadata["option"], name=field.name)
        for field in dataclasses.fields(options_type)
        if "option" in field.metadata
    )


def build(options_type: type[Options], given: Mapping[str, object], method: str) -> Options:
    """An options dataclass with the given values, each checked."""
    declared = {each.name: each for each in describe(options_type)}
    for name in given:
        if name not in declared:
            raise InputError(
                f"The method '{method}' has no option {name!r}; {suggestion(name, declared)}"
            )
    values = {name: declared[name].checked(value) for name, value in given.items()}
    published = getattr(options_type, "PUBLISHED", {}) if values.get("paper") else {}
    return options_type(**{**published, **values})


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """The end of a sentence that helps someone who gave an unknown name."""
    known = list(names)
    if not known:
        return "it takes none."
    if close := difflib.get_close_matches(wrong, known, n=1, cutoff=0.75):
        return f"did you mean '{close[0]}'?"
    return f"choose from {', '.join(known)}."
