"""One method run over a range of one option."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unscratch.comparison.entries import Entry
from unscratch.errors import InputError
from unscratch.options import Option, Value

MOST_VALUES = 100
_FORMS = "A sweep is written KEY=A,B,C or KEY=FROM:TO:COUNT, with :log for equal ratios"


@dataclass(frozen=True)
class Sweep:
    base: Entry
    names: tuple[str, ...]
    """The options that take each value together: usually one."""
    values: tuple[Value, ...]

    @classmethod
    def checked(cls, base: Entry, names: Sequence[str], values: str) -> "Sweep":
        """From values such as "8,16,32", "5:50:10" or "0.1:10:5:log"."""
        declared = {each.name: each for each in base.method.options}
        first = declared[names[0]]
        given = _range(first, values) if _is_range(first, values) else values.split(",")
        checked = tuple(dict.fromkeys(first.checked(str(each).strip()) for each in given))
        if not 2 <= len(checked) <= MOST_VALUES:
            raise InputError(f"A sweep takes from 2 to {MOST_VALUES} different values.")
        others = {key: value for key, value in base.settings.items() if key not in names}
        for value in checked:
            base.method.configured(others | dict.fromkeys(names, value))
        return cls(Entry(base.method, others, base.blind), tuple(names), checked)

    @property
    def categories(self) -> list[str]:
        """A name for each value, unless all are quantities that can stand on an axis."""
        option = next(each for each in self.base.method.options if each.name == self.names[0])
        if option.automatic not in self.values and not isinstance(option.default, str | bool):
            return []
        return ["automatic" if each == option.automatic else str(each) for each in self.values]

    @property
    def entries(self) -> list[Entry]:
        base = self.base
        return [
            Entry(base.method, {**base.settings, **dict.fromkeys(self.names, value)}, base.blind)
            for value in self.values
        ]


def swept(entries: Sequence[Entry], text: str | None) -> tuple[list[Entry], list[Sweep]]:
    """Sweep every entry that has the option, given text such as "first_sigma+last_sigma=5,10"."""
    if text is None:
        return list(entries), []
    keys, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"{_FORMS}, not {text!r}.")
    names = [each.strip().replace("-", "_") for each in keys.split("+")]
    expanded, sweeps = [], []
    for entry in entries:
        if set(names) <= {each.name for each in entry.method.options}:
            sweeps.append(Sweep.checked(entry, names, values))
            expanded += sweeps[-1].entries
        else:
            expanded.append(entry)
    if not sweeps:
        raise InputError(f"None of the methods being compared has an option {keys!r} to sweep.")
    return expanded, sweeps


def usual_values(option: Option) -> str:
    """Text for a sweep that is worth trying: every choice, or a range around the default."""
    if option.choices or isinstance(option.default, bool):
        return ",".join(map(str, option.choices or (False, True)))
    if isinstance(option.default, str) or option.minimum is None or option.maximum is None:
        return ""
    if option.default <= 0:
        return f"0:{min(option.maximum, 5):g}:6"
    ends = max(option.default / 4, option.minimum), min(option.default * 4, option.maximum)
    first, last = (
        max(round(each), 1) if isinstance(option.default, int) else each for each in ends
    )
    return f"{first:g}:{last:g}:5:log"


def _is_range(option: Option, text: str) -> bool:
    return ":" in text and not isinstance(option.default, str | bool)


def _range(option: Option, text: str) -> list[str]:
    words = text.strip().removesuffix(":log").split(":")
    if len(words) != 3:
        raise InputError(f"{_FORMS}, not {text!r}.")
    first, last = (float(option.checked(each)) for each in words[:2])
    count = int(Option("COUNT", 2, "", minimum=2, maximum=MOST_VALUES).checked(words[2]))
    is_log = text.strip().endswith(":log")
    if is_log and min(first, last) <= 0:
        raise InputError("A sweep in equal ratios must start and end above 0.")
    values = np.geomspace(first, last, count) if is_log else np.linspace(first, last, count)
    if isinstance(option.default, int):
        return [str(round(each)) for each in values]
    return [f"{each:.4g}" for each in values]
