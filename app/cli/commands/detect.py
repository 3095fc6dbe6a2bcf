"""`unscratch detect`: write a mask of the damage in a photo."""

import argparse
from dataclasses import replace
from pathlib import Path

from unscratch.app.cli import arguments as shared
from unscratch.app.cli.console import DONE, print_message, progress_bar

SUMMARY = "find dust, hairs, scratches and cracks, and save them as a mask"


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_input_and_output(parser, "the mask to write; white is damaged", metavar="MASK")
    shared.add_sensitivity(parser)
    parser.add_argument(
        "--within",
        type=Path,
        metavar="ROUGH_MASK",
        help="look only where this mask is white, and more boldly there",
    )
    parser.add_argument(
        "--ignore-infrared", action="store_true", help="use only the visible picture"
    )


def run(arguments: argparse.Namespace) -> int:
    from unscratch.detection.findings import checked_sensitivity
    from unscratch.document.selection import Selection
    from unscratch.document.work import Work
    from unscratch.files.atomic import check_target
    from unscratch.files.masks import read_mask
    from unscratch.files.pictures import read, writer_for
    from unscratch.pipeline.finding import find
    from unscratch.store.gate import Gate

    checked_sensitivity(arguments.sensitivity)
    writer_for(arguments.output)
    check_target(arguments.output, [arguments.input, arguments.within], arguments.overwrite)
    photo = read(arguments.input)
    rough = None if arguments.within is None else read_mask(arguments.within, like=photo)
    within = None if rough is None else Selection.of(rough)
    photo = replace(photo, infrared=None) if arguments.ignore_infrared else photo
    untouched = Work(Selection(photo.pixels.shape[:2]))
    with progress_bar("Finding damage") as show:
        search = find(photo, untouched, arguments.sensitivity, within, on_progress=show)
    for note in (*photo.notes, *search.findings.notes):
        print_message(note)
    mask = search.found.dense()
    for message in Gate().write(arguments.output, mask):
        print_message(message)
    if share := mask.mean():
        print_message(f"Found damage over {100 * share:.2g} % of the picture.")
    else:
        print_message("No damage was found, so the mask is all black.")
    return DONE
