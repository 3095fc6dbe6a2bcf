"""`unscratch methods`"""

import argparse
import shutil
import textwrap
from typing import TYPE_CHECKING, Any

from unscratch.app.cli.console import DONE

if TYPE_CHECKING:
    from unscratch.comparison.presets import Preset
    from unscratch.method import Method

SUMMARY = "list the repair methods and their options"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="show only this method")
    parser.add_argument("--blind", action="store_true", help="list those of 'unscratch blind'")
    parser.add_argument(
        "--presets", action="store_true", help="list the papers' experiments, for 'compare'"
    )


def run(arguments: argparse.Namespace) -> int:
    from unscratch.api import methods
    from unscratch.blind.api import blind_methods
    from unscratch.comparison.presets import PRESETS, preset_named
    from unscratch.method import named

    if arguments.presets:
        presets = [preset_named(arguments.name)] if arguments.name else PRESETS
        print("\n\n".join(map(_described_preset, presets)))
        return DONE
    listed = blind_methods() if arguments.blind else methods()
    chosen = [named(arguments.name, listed)] if arguments.name else listed
    print("\n\n".join(_described(method) for method in chosen))
    return DONE


def _wrapped(text: str, hanging: int) -> str:
    width = max(min(shutil.get_terminal_size().columns, 100), 40)
    return textwrap.fill(text, width, initial_indent="  ", subsequent_indent=" " * hanging)


def _described_preset(preset: "Preset") -> str:
    damage = ",".join(f"{name}={value}" for name, value in preset.damage.items())
    flags = f"  --damage {damage}", f"  --methods {preset.methods}"
    return "\n".join(
        [preset.name, _wrapped(preset.title, 2), *flags, _wrapped(preset.deviations, 2)]
    )


def _described(method: "Method[Any]") -> str:
    lines = [method.name, _wrapped(method.summary, 2), _wrapped(method.citation, 2)]
    lines += [
        _wrapped(f"--set {each.name}={each.default}  {each.help} ({each.allowed})", 6)
        for each in method.options
    ]
    return "\n".join(line for line in lines if line)
