"""`unscratch compare`: score several methods on one picture, or over a folder of clean ones."""

import argparse
from pathlib import Path

from unscratch.app.cli import arguments as shared

SUMMARY = "score several methods side by side, on one photo or a folder of clean pictures"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        metavar="IN",
        help="a damaged photo, a clean one for --damage or --preset, or a folder of clean ones",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="for a photo, the contact sheet to write; for a folder, the folder for its tables",
    )
    parser.add_argument("--overwrite", action="store_true", help="allow replacing an input file")
    masks = parser.add_mutually_exclusive_group()
    masks.add_argument(
        "--mask", type=Path, metavar="M", help="white is damaged; blind methods need none"
    )
    masks.add_argument(
        "--masks", type=Path, metavar="DIR", help="for a folder: masks named as the pictures are"
    )
    shared.add_invert_mask(parser)
    parser.add_argument(
        "--damage",
        action="append",
        metavar="KEY=VALUE,...",
        help="flags of 'unscratch damage', such as scratches=0.1,noise=5,seed=1 "
        "(default for a folder without masks: scratches and a few blots)",
    )
    parser.add_argument(
        "--preset",
        metavar="NAME",
        help="the damage and methods of a paper's experiment; see 'unscratch methods --presets'",
    )
    _add_entries(parser)
    parser.add_argument(
        "--save-results", type=Path, metavar="DIR", help="write every result at full size"
    )
    for flag, kind in {
        "json": "JSON",
        "csv": "CSV",
        "markdown": "Markdown",
        "latex": "LaTeX",
    }.items():
        parser.add_argument(
            f"--{flag}", type=Path, metavar="FILE", help=f"write the table as {kind}"
        )
    parser.add_argument("--bibtex", type=Path, metavar="FILE", help="write the citations")

    photo = parser.add_argument_group("for one photo")
    photo.add_argument("--reference", type=Path, metavar="CLEAN", help="the undamaged picture")
    photo.add_argument(
        "--other-damage", type=Path, metavar="M", help="damage that is neither scored nor relied on"
    )
    photo.add_argument(
        "--within",
        metavar="TOP,LEFT,BOTTOM,RIGHT",
        help="confine the methods that would change the whole picture",
    )
    photo.add_argument(
        "--no-estimate", action="store_true", help="save time by not estimating which is best"
    )
    photo.add_argument("--html", type=Path, metavar="FILE", help="write a report, with the plots")
    photo.add_argument(
        "--animation", type=Path, metavar="FILE", help="write the iterates as .gif, .webp or .png"
    )

    folder = parser.add_argument_group("for a folder", "Run it again to resume, or to add methods.")
    folder.add_argument("--jobs", type=int, metavar="N", help="the most repairs at once")
    folder.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    folder.add_argument("--redo", action="store_true", help="score again what is already scored")


def _add_entries(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--methods",
        metavar="A,B",
        help="such as tv,wavelet:p=1,blind/frame, or papers, or none "
        "(default: all that take a mask)",
    )
    shared.add_settings(parser, "an option of every method that has it")
    parser.add_argument(
        "--sweep",
        metavar="KEY=VALUES",
        help="run each method that has this option at A,B,C or FROM:TO:COUNT[:log]",
    )
    parser.add_argument(
        "--result",
        action="append",
        default=[],
        dest="results",
        metavar="NAME=FILE",
        help="enter another program's result, or its folder of results; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    from unscratch.app.cli.comparing import folder, one_picture

    return folder.run(arguments) if arguments.input.is_dir() else one_picture.run(arguments)
