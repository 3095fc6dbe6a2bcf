"""`python -m benchmarks [SECTION]...` measures, and rewrites those sections of the page."""

import argparse
import importlib
import os
import platform
import re
import sys
from pathlib import Path

from benchmarks.harness import DATA, ROOT
from unscratch.threads import available_cores

SECTIONS = (
    "peers",
    "holes",
    "latency",
    "speed",
    "papers",
    "blind",
    "detection",
    "retouched",
    "ranking",
    "scale",
    "window",
    "saving",
    "folder",
    "sheet",
    "prints",
    "finishing",
    "stains",
    "jpeg",
)
PAGE = ROOT / "docs" / "benchmarks.md"
# The sets that `benchmarks.datasets` does not fetch, by the section that needs them.
UNFETCHED = {
    "detection": ("film", "intact", "lookalikes", "overlays", "prints"),
    "speed": ("scans",),
    "retouched": ("retouched",),
    "sheet": ("prints", "scans"),
    "prints": ("streets",),
}
INTRODUCTION = """# Benchmarks

```sh
python -m benchmarks.datasets    # fetches the public test pictures, 20 MB
python -m benchmarks             # measures, and writes this page
python -m benchmarks peers       # only that section
```

Both need the `dev` extra. The pictures come from their sources on GitHub, each pinned by commit and
checksum in `benchmarks/datasets.txt`. They go into `build/data`, or where `UNSCRATCH_DATA` says.

Some data cannot be fetched. A section that lacks a set is skipped, and keeps its figures.

| Rows | Need | Without it |
| --- | --- | --- |
| All on Kodak with its masks of scratches and blots | Our masks, which are unpublished | Masks of the same kind and area are generated. Compare the methods with each other, not with this page. |
| Fading and cropping | `streets`, the 112 JPEGs that [the model card](detector-model.md#clean-photos) names; public, but not pinned | Skipped |
| Finding damage: the 24 prints, the old photos | `prints`, with our model-labelled points, `lookalikes` and `intact`; most of the photos state no licence | Skipped |
| A whole scan; beside a retoucher; the sheet of changes | `scans`, `retouched` and `prints`, which state no licence either | Skipped |
| Finding damage: film, overlays and cost. Every kind of hole: grain | `film`, from daniela997/FilmDamageSimulator, and `overlays`, from wushunshun/SynOld; public, but not pinned | Skipped |

Times are on the wall clock, with kernels already compiled, unless a section says otherwise.
Sections may come from different processors, so compare times only within one.
"""  # noqa: E501


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--print", action="store_true", help="leave the page as it is")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}")
    if not (DATA / "kodak").is_dir():
        parser.error(f"the test pictures are not in {DATA}; run python -m benchmarks.datasets")
    for name in arguments.sections or SECTIONS:
        if absent := [each for each in UNFETCHED.get(name, ()) if not (DATA / each).is_dir()]:
            print(f"Skipped {name}, which needs {', '.join(absent)} in {DATA}.", file=sys.stderr)
            continue
        module = importlib.import_module(f"benchmarks.{name}")
        source = f"`python -m benchmarks {name}`, on {_machine()}."
        text = f"## {module.TITLE}\n\n{source}\n\n{module.measure().strip()}\n"
        print(text, flush=True)
        if not arguments.print:
            _replace_section(name, text)
    return 0


def _replace_section(name: str, text: str) -> None:
    page = PAGE.read_text("utf-8") if PAGE.exists() else ""
    parts = re.split(r"\n<!-- (\w+) -->\n", page)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | {name: text}
    body = "".join(f"\n<!-- {each} -->\n{sections[each]}" for each in SECTIONS if each in sections)
    PAGE.write_text(INTRODUCTION + body, "utf-8")


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    if os.access("/proc/cpuinfo", os.R_OK):
        names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = names[0] if names else processor
    return f"{available_cores()} cores of an {processor} ({platform.system()})"


if __name__ == "__main__":
    sys.exit(main())
