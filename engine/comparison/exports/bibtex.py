"""Citations as BibTeX."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

import unscratch
from unscratch.comparison.exports.text_tables import latex_text
from unscratch.method import Paper

# Unicode's combining accents, and the TeX commands that set them.
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


def bibtex(papers: Iterable[Paper]) -> str:
    """An entry for Unscratch, and one for each paper."""
    software = {
        "author": "{The Unscratch contributors}",
        "title": "{Unscratch}",
        "note": f"Version {unscratch.__version__}",
    }
    return "\n".join([_entry("misc", "unscratch", software), *map(_paper_entry, papers)])


def _paper_entry(paper: Paper) -> str:
    words = (word for word in paper.title.split() if len(word) > 3)
    key = unicodedata.normalize("NFD", f"{paper.surnames[0]}{paper.year}{next(words, '')}")
    fields = {
        "author": _in_tex(" and ".join(paper.authors)),
        "title": f"{{{_in_tex(paper.title)}}}",  # The braces keep its capitals.
        "booktitle" if paper.is_conference else "journal": _in_tex(paper.venue),
        "volume": paper.volume,
        "number": paper.issue,
        "year": paper.year,
        "doi": paper.doi,
    }
    kind = "inproceedings" if paper.is_conference else "article"
    return _entry(kind, re.sub("[^a-z0-9]", "", key.lower()), fields)


def _entry(kind: str, key: str, fields: Mapping[str, object]) -> str:
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{kind}{{{key},\n{lines}}}\n"


def _in_tex(text: str) -> str:
    """With accents as commands, since BibTeX sorts and abbreviates by bytes."""

    def command(match: re.Match[str]) -> str:
        letter = r"\i" if match[1] == "i" else match[1]
        return f"{{\\{_ACCENTS[match[2]]}{letter}}}"

    decomposed = unicodedata.normalize("NFD", latex_text(text))
    return unicodedata.normalize("NFC", re.sub(f"(.)([{''.join(_ACCENTS)}])", command, decomposed))
