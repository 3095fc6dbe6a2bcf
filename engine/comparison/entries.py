"""A method with its settings, as one entry of a comparison."""

import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from unscratch.blind.api import blind_method_named, blind_methods, blind_steps
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.run import Steps
from unscratch.driver.steps import Previews
from unscratch.driver.warm_up import warm_up
from unscratch.errors import InputError
from unscratch.inpainters.registry import method_named, methods
from unscratch.method import Method
from unscratch.options import Value, build
from unscratch.pipeline.inpainting import inpainting_steps

BLIND = "blind/"
"""Goes before a blind method's name, since both families have an `auto`."""
PAPERS = "papers"
"""In a list of methods, it stands for those of the papers that Unscratch reproduces."""

# A value in double quotes may hold anything, with a quote of its own doubled. Any other value may
# hold colons, so only a colon that comes before KEY= ends it.
_QUOTED = r'"(?:[^"]|"")*"'
_ENTRY = re.compile(rf"(?:={_QUOTED}|[^,])+")
_SETTING = re.compile(rf":([\w-]+)=({_QUOTED}|.*?)(?=:[\w-]+=|\Z)", re.DOTALL)


@dataclass(frozen=True)
class Entry:
    method: Method[Any]
    settings: Mapping[str, Value] = field(default_factory=dict)
    """The options that were set. The rest have their defaults."""
    blind: bool = False

    @classmethod
    def checked(cls, method: Method[Any], given: Mapping[str, object], blind: bool) -> "Entry":
        options = method.configured(given)
        return cls(method, {name: getattr(options, name) for name in given}, blind)

    @property
    def name(self) -> str:
        return BLIND + self.method.name if self.blind else self.method.name

    @property
    def label(self) -> str:
        """As `parse_entries` reads it, such as "wavelet:p=1"."""
        pairs = (f"{key}={_quoted(str(value))}" for key, value in self.settings.items())
        return ":".join([self.name, *pairs])

    @property
    def every_option(self) -> dict[str, Value]:
        """Those that were set, and the values that the others then take."""
        options = build(self.method.options_type, self.settings, self.method.name)
        return {each.name: getattr(options, each.name) for each in self.method.options}

    @property
    def options(self) -> Any:
        return self.method.configured(self.settings)

    @property
    def options_error(self) -> str | None:
        """A sentence saying why it cannot run, such as a missing model file."""
        try:
            self.method.configured(self.settings)
        except InputError as error:
            return str(error)
        return None

    @property
    def keeps_intact_pixels(self) -> bool:
        if self.blind:
            return False
        return self.options_error is not None or not self.method.changes_known(self.options)

    def warm_up(self, cancel: threading.Event) -> None:
        options = self.options
        if self.blind:
            # A blind method measures the picture before the driver starts.
            speckled = np.random.default_rng(0).integers(0, 256, (32, 32), np.uint8)
            for _ in blind_steps(speckled, self.method, options, threads=1, cancel=cancel):
                pass
        else:
            warm_up(self.method, options, cancel)

    def steps(
        self,
        picture: Picture,
        mask: Selection,
        threads: int | None,
        previews: bool,
        cancel: threading.Event | None,
    ) -> Steps:
        """A blind method is not shown the mask."""
        pace = Previews.EVERY if previews else Previews.NONE
        how: dict[str, Any] = {"threads": threads, "previews": pace, "cancel": cancel}
        if self.blind:
            return blind_steps(picture.original, self.method, self.options, **how)
        return inpainting_steps(picture, mask, self.method, self.options, **how)


def family(blind: bool) -> list[Entry]:
    """Every method that takes a mask, or every blind one, with its defaults."""
    return [Entry(method, {}, blind) for method in (blind_methods() if blind else methods())]


def by_group(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Under their methods' headings, those of the papers first."""
    groups: dict[str, list[Entry]] = {}
    for entry in sorted(entries, key=lambda each: not each.method.is_from_the_papers):
        groups.setdefault(entry.method.group, []).append(entry)
    return groups


def default_entries() -> list[Entry]:
    return [entry for entry in family(blind=False) if entry.options_error is None]


def papers_entries() -> list[Entry]:
    """The methods of the papers that Unscratch reproduces, the blind ones last."""
    entries = family(blind=False) + family(blind=True)
    return [entry for entry in entries if entry.method.is_from_the_papers]


def first_entries() -> list[Entry]:
    """The two that lead the registry, and the last as a baseline."""
    entries = default_entries()
    return [each for each in entries if each in entries[:2] or each is entries[-1]]


def parse_entries(text: str) -> list[Entry]:
    """Entries from a list such as "tv,wavelet:p=1:levels=3,blind/frame:blur=disk:6"."""
    entries = []
    for word in filter(None, map(str.strip, _ENTRY.findall(text))):
        entries += papers_entries() if word == PAPERS else [_parsed(word)]
    if not entries:
        raise InputError("The list of methods is empty; see 'unscratch methods'.")
    return entries


def with_settings(entries: list[Entry], shared: Mapping[str, object]) -> list[Entry]:
    """Give each setting to every entry that has such an option and has not set it."""
    unused = set(shared)
    changed = []
    for entry in entries:
        own = {each.name: shared[each.name] for each in entry.method.options if each.name in shared}
        unused -= set(own)
        changed.append(Entry.checked(entry.method, {**own, **entry.settings}, entry.blind))
    if unused:
        raise InputError(f"None of the methods being compared has an option {min(unused)!r}.")
    return changed


def _parsed(word: str) -> Entry:
    name = _SETTING.split(word)[0]
    if ":" in name:
        raise InputError(f"A method's settings are written NAME:KEY=VALUE, not {word!r}.")
    given = {key.replace("-", "_"): _unquoted(value) for key, value in _SETTING.findall(word)}
    only_blind = {each.name for each in blind_methods()} - {each.name for each in methods()}
    if name.startswith(BLIND) or name in only_blind:
        return Entry.checked(blind_method_named(name.removeprefix(BLIND)), given, blind=True)
    return Entry.checked(method_named(name), given, blind=False)


def _quoted(value: str) -> str:
    is_plain = value == value.strip() and not re.search(r'[,"]|:[\w-]+=', value)
    return value if is_plain else '"' + value.replace('"', '""') + '"'


def _unquoted(value: str) -> str:
    return value[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, value) else value
