"""`python -m training DATA` trains every network anew, into this clone's resources/.

No stage starts from the weights that are there. Run it again to resume.
"""

import argparse
import importlib.util
import subprocess
import sys
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from training.fetch import FETCHED
from training.perceptrons import RESOURCES
from training.stages import Stage, stages


def run(wanted: Sequence[Stage], work: Path, is_trial: bool) -> int:
    """Each in a process of its own, so that it loads what the last one wrote."""
    work.mkdir(parents=True, exist_ok=True)
    for number, stage in enumerate(wanted, 1):
        stamp = work / f"{stage.name}.done"
        if stamp.exists():
            continue
        print(f"Stage {number} of {len(wanted)}: {stage.name}", file=sys.stderr, flush=True)
        if subprocess.call([sys.executable, *stage.words(is_trial)], cwd=RESOURCES.parent):
            print(f"The stage '{stage.name}' failed; run this again to resume.", file=sys.stderr)
            return 1
        stamp.touch()
    print(f"Every stage is done. To start again, delete '{work}'.", file=sys.stderr)
    return 0


def _obstacle(data: Path) -> str | None:
    """What would stop the training hours in, as a sentence."""
    if not (data / FETCHED).exists():
        return f"'{data}' lacks some of the photos; get them with 'python -m training.fetch'."
    installed = Path(str(resources.files("unscratch.resources") / "__init__.py")).resolve().parent
    if installed != RESOURCES or importlib.util.find_spec("torch") is None:
        return 'Training needs this clone installed with: pip install -e ".[training]"'
    return None


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that training.fetch filled")
    parser.add_argument(
        "--trial", action="store_true", help="take a few steps in each stage, to see that it runs"
    )
    arguments = parser.parse_args(words)
    data = arguments.data.resolve()
    if message := _obstacle(data):
        print(message, file=sys.stderr)
        return 2
    work = data / ("trial" if arguments.trial else "work")
    return run(stages(data, work), work, arguments.trial)


if __name__ == "__main__":
    sys.exit(main())
