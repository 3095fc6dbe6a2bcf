"""How a comparison was made: all that a report needs for someone to cite it and make it again."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

import unscratch
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.bibtex import bibtex
from unscratch.comparison.exports.shell import command_line
from unscratch.comparison.exports.text_tables import markdown_text, write_text
from unscratch.comparison.presets import Preset
from unscratch.errors import printable
from unscratch.method import Paper
from unscratch.operators.network import runtime_error
from unscratch.synthetic.mixture import Mixture, mixture_of


@dataclass(frozen=True, kw_only=True)
class Provenance:
    entries: Sequence[Entry] = ()
    arguments: Sequence[str] = ()
    """The words after `unscratch` in the command that makes the comparison again."""
    mixture: Mixture | None = None
    """The damage that was added to a clean picture, if it did not come damaged."""
    is_seeded_by_name: bool = False
    mask: Path | None = None
    """The file, or folder of files, that marks damage."""
    preset: Preset | None = None

    @property
    def command(self) -> str:
        return command_line(["unscratch", *self.arguments]) if self.arguments else ""

    @property
    def papers(self) -> list[Paper]:
        papers = [self.preset.paper if self.preset else None]
        papers += [entry.method.paper for entry in self.entries]
        return list(dict.fromkeys(filter(None, papers)))

    @property
    def damage(self) -> str:
        """In sentences."""
        parts = [f"Marked by '{self.mask}'."] if self.mask else []
        if self.mixture is not None:
            parts.append(f"Synthetic, with {_pairs(asdict(self.mixture))}.")
            parts += ["Each picture's name joins the seed."] * self.is_seeded_by_name
        return " ".join(parts) or "As it is in the picture."

    def facts(self) -> list[tuple[str, str]]:
        """Each with its title. The command and the BibTeX are set apart, as code."""
        facts = [("Version", f"Unscratch {unscratch.__version__}")]
        if message := runtime_error():
            facts.append(("Networks", message))
        if self.preset is not None:
            facts.append(("Experiment", self._experiment(self.preset)))
        facts.append(("Damage", self.damage))
        for entry in self.entries:
            source = f" ({paper.authors_and_year})" if (paper := entry.method.paper) else ""
            facts.append((entry.label, (_pairs(entry.every_option) or "No options") + source))
        for paper in self.papers:
            facts.append(
                (paper.authors_and_year, paper.citation + f" doi:{paper.doi}" * bool(paper.doi))
            )
        return facts

    def as_json(self) -> dict[str, Any]:
        return {
            "version": unscratch.__version__,
            "command": self.command,
            "arguments": list(self.arguments),
            "experiment": self.preset and self._experiment(self.preset),
            "damage": self.mixture and asdict(self.mixture),
            "mask": self.mask and str(self.mask),
            "options": {entry.label: entry.every_option for entry in self.entries},
            "networks_error": runtime_error(),
            "citations": [paper.citation for paper in self.papers],
            "bibtex": bibtex(self.papers),
        }

    def csv_columns(self, label: str) -> dict[str, object]:
        """For the row of one entry. Another program's result has no options and no citation."""
        entry = next((each for each in self.entries if each.label == label), None)
        return {
            "every_option": entry and entry.every_option,
            "citation": entry and entry.method.citation,
            "damage": self.damage,
            "version": unscratch.__version__,
            "command": self.command,
        }

    def as_html(self) -> str:
        facts = "".join(f"<dt>{escape(title)}<dd>{escape(text)}\n" for title, text in self.facts())
        code = "".join(
            f"<p>{title}</p><pre>{escape(text)}</pre>\n" for title, text in self._code().items()
        )
        return f"<dl>{facts}</dl>\n{code}"

    def as_markdown(self) -> str:
        facts = (
            f"- **{markdown_text(title)}**: {markdown_text(text)}\n" for title, text in self.facts()
        )
        # Indented, since a name that holds backticks could close a fence.
        code = (f"\n{title}\n\n{_prefixed('    ', text)}" for title, text in self._code().items())
        return "\n## How this was made\n\n" + "".join([*facts, *code])

    def as_latex(self) -> str:
        """Comments, so that the file can still be `\\input` as a table."""
        facts = "\n".join(printable(f"{title}: {text}") for title, text in self.facts())
        code = (f"{title}\n{text}" for title, text in self._code().items())
        return "".join(_prefixed("% ", f"\n{part}") for part in (facts, *code))

    def write_bibtex(self, path: Path) -> None:
        write_text(path, bibtex(self.papers))

    def _code(self) -> dict[str, str]:
        code = {"To make it again:": self.command, "To cite it:": bibtex(self.papers)}
        return {title: text for title, text in code.items() if text}

    def _experiment(self, preset: Preset) -> str:
        published = mixture_of(preset.damage)
        is_whole = list(self.entries) == preset.entries and self.mask is None
        is_whole &= self.mixture is not None and replace(self.mixture, seed=0) == published
        changed = "" if is_whole else " Here the preset's damage or methods were changed."
        return f"{preset.title}. {preset.deviations}{changed}"


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={'none' if value == '' else value}" for name, value in values.items())


def _prefixed(prefix: str, text: str) -> str:
    return "".join(f"{prefix}{line}".rstrip() + "\n" for line in text.splitlines())
