"""The arguments that `restore` and `batch` share, which say how to restore."""

import argparse
from typing import TYPE_CHECKING

from unscratch.app.cli import arguments as shared
from unscratch.errors import InputError

if TYPE_CHECKING:
    from unscratch.batch.restore_file import FileRecipe


def add_recipe(parser: argparse.ArgumentParser) -> None:
    shared.add_invert_mask(parser)
    shared.add_sensitivity(parser)
    shared.add_method(parser)
    parser.add_argument("--quality", metavar="LEVEL", help="short for --set quality=LEVEL")
    shared.add_finishing(parser)
    parser.add_argument(
        "--unfade",
        type=float,
        metavar="AMOUNT",
        help="restore faded colour and contrast, by an amount from 0 to 1",
    )
    parser.add_argument(
        "--print-kind",
        metavar="KIND",
        help="for --unfade: colour; toned, to keep a sepia; or neutral (default: auto)",
    )
    parser.add_argument(
        "--descreen", action="store_true", help="remove a paper's texture or halftone dots"
    )
    parser.add_argument(
        "--crop",
        action="store_true",
        help="crop to the print, and correct its tilt and perspective",
    )


def recipe(arguments: argparse.Namespace, has_masks: bool, detects: bool = True) -> "FileRecipe":
    from unscratch.batch.restore_file import FileRecipe

    if arguments.invert_mask and not has_masks:
        raise InputError("--invert-mask needs a mask to invert.")
    if arguments.print_kind is not None and arguments.unfade is None:
        raise InputError("--print-kind needs --unfade.")
    quality = {} if arguments.quality is None else {"quality": arguments.quality}
    return FileRecipe(
        method=arguments.method,
        options=shared.settings(arguments) | quality,
        grain=arguments.grain,
        cover_halo=arguments.cover_halo,
        invert_mask=arguments.invert_mask,
        detects=detects,
        sensitivity=arguments.sensitivity,
        unfade=arguments.unfade or 0.0,
        print_kind=arguments.print_kind or "auto",
        descreen=arguments.descreen,
        crop=arguments.crop,
    )
