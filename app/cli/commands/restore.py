"""`unscratch restore`: repair one photo."""

import argparse
from pathlib import Path

from unscratch.app.cli.arguments import add_input_and_output
from unscratch.app.cli.console import DONE, print_message, progress_bar
from unscratch.app.cli.recipe import add_recipe, recipe
from unscratch.errors import InputError
from unscratch.files.paths import is_file

SUMMARY = "repair one photo, where a mask says or where damage is found"


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_and_output(parser, "the repaired photo; its extension chooses the format")
    damage = parser.add_mutually_exclusive_group()
    damage.add_argument("--mask", type=Path, metavar="M", help="a picture that is white on damage")
    damage.add_argument("--detect", action="store_true", help="find the damage")
    add_recipe(parser)
    parser.add_argument("--save-mask", type=Path, metavar="M", help="also save the mask as used")


def run(arguments: argparse.Namespace) -> int:
    finishes = arguments.crop or arguments.descreen or arguments.unfade is not None
    if not (arguments.mask or arguments.detect or finishes):
        raise InputError("Say what to do, with --mask, --detect, --crop, --unfade or --descreen.")

    from unscratch.files.pictures import measure

    if is_file(arguments.input):
        measure(arguments.input)  # A picture past the limit need not wait for the engine to load.

    from unscratch.batch.file_job import FileJob
    from unscratch.batch.outcome import left_proposals
    from unscratch.batch.restore_file import restore_file

    job = FileJob(
        arguments.input, arguments.output, arguments.mask, arguments.save_mask, arguments.overwrite
    ).as_found()
    how = recipe(arguments, has_masks=arguments.mask is not None, detects=arguments.detect)
    with progress_bar("Restoring") as show:
        messages, proposals, *_ = restore_file(job, how, on_progress=show)
    for message in messages:
        print_message(message)
    if proposals:
        print_message(
            f"{left_proposals(proposals)} unrepaired; answer in the window, or raise --sensitivity."
        )
    return DONE
