"""`unscratch export`: write the picture that a project stands for."""

import argparse
from pathlib import Path

from unscratch.app.cli.console import DONE, print_message
from unscratch.errors import InputError

SUMMARY = "write the restored picture of a project"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="a .unscratch file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="the picture to write; its extension chooses the format",
    )
    parser.add_argument(
        "--quality", type=int, metavar="Q", help="of a JPEG, from 1 to 100 (default: as it was)"
    )
    parser.add_argument(
        "--size", type=int, metavar="PIXELS", help="the most for the longest side (default: full)"
    )
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="allow replacing the original photo, which is then kept as 'NAME (original).EXT'",
    )


def run(arguments: argparse.Namespace) -> int:
    from unscratch.files.atomic import check_target
    from unscratch.files.pictures import writer_for
    from unscratch.store.export import ExportOrder, ExportSettings, export, is_photo
    from unscratch.store.store import Store

    path, output, store = arguments.project, arguments.output, Store()
    settings = ExportSettings(quality=arguments.quality, longest_side=arguments.size)
    settings.check()
    if writer_for(output)[0].name != "JPEG" and settings.quality is not None:
        raise InputError(f"--quality is for JPEG, which '{output}' is not.")
    check_target(output, [path])
    checkout = store.open_project(path)
    check_target(output, [output] * is_photo(checkout, output), arguments.overwrite)
    exported = export(store, checkout, ExportOrder(output, settings, leaves_old_project=True))
    for message in (*checkout.project.notes, *exported.messages):
        print_message(message)
    return DONE
