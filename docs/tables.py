"""`python docs/tables.py` rewrites the manual's methods and options from the registries."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from unscratch.api import methods
from unscratch.blind.api import blind_methods
from unscratch.comparison.presets import PRESETS, Preset
from unscratch.method import Method

PAGES = {"methods.md": methods, "blind.md": blind_methods}
PRESETS_PAGE = "comparing.md"
_GENERATED = re.compile(r"(<!-- generated: ([\w -]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def current(page: str, registered: Sequence[Method[Any]]) -> str:
    """The page with each generated part filled in: "methods", "presets", or some methods' names."""
    by_name = {method.name: method for method in registered}

    def filled(match: re.Match[str]) -> str:
        if match[2] == "methods":
            body = _table(
                ["Method", "What it does"], ([f"`{m.name}`", m.summary] for m in registered)
            )
        elif match[2] == "presets":
            body = _table(
                ["Preset", "Experiment", "Damage", "Methods", "Differences"],
                map(_preset_row, PRESETS),
            )
        else:
            body = _details([by_name[name] for name in match[2].split()])
        return f"{match[1]}{body}\n{match[3]}"

    return _GENERATED.sub(filled, page)


def _details(group: Sequence[Method[Any]]) -> str:
    """The options and citations of methods that are described together."""
    rows = []
    for option in dict.fromkeys(each for method in group for each in method.options):
        owners = [f"`{method.name}`" for method in group if option in method.options]
        only = "" if len(owners) == len(group) else f" ({', '.join(owners)})"
        default = "none" if option.default == "" else f"`{option.default}`"
        rows.append([f"`{option.name}`{only}", default, option.allowed, option.help])
    parts = [_table(["Option", "Default", "Values", "Meaning"], rows)] if rows else []
    citations = dict.fromkeys(method.citation for method in group if method.citation)
    return "\n\n".join([*parts, *(f"> {citation}" for citation in citations)])


def _preset_row(preset: Preset) -> list[str]:
    damage = ", ".join(f"`{name}={value}`" for name, value in preset.damage.items())
    labels = ", ".join(f"`{entry.label}`" for entry in preset.entries)
    return [f"`{preset.name}`", preset.title, damage, labels, preset.deviations]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |" for line in lines)


if __name__ == "__main__":
    for name, registry in [*PAGES.items(), (PRESETS_PAGE, methods)]:
        path = Path(__file__).with_name(name)
        path.write_text(current(path.read_text("utf-8"), registry()), "utf-8")
