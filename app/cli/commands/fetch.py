"""`unscratch fetch`: download a model ahead of time."""

import argparse

from unscratch.app.cli.console import DONE, FAILED, print_message

SUMMARY = "download the large model for finding damage, or LaMa, to work offline later"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        choices=("detector", "lama"),
        default="detector",
        help="the large model for finding damage (88 MB, the default), or that of the method "
        "lama (93 MB)",
    )
    parser.epilog = "UNSCRATCH_MODELS names a folder to keep it in."


def run(arguments: argparse.Namespace) -> int:
    from unscratch.detection import backbone
    from unscratch.files.models import Unavailable
    from unscratch.inpainters import lama

    model, name, meanwhile = {
        "detector": (backbone.MODEL, "The large model", "a smaller one looks for damage"),
        "lama": (lama.MODEL, "LaMa", "the method 'lama' cannot run"),
    }[arguments.model]
    try:
        path = model.fetch_with_bar()
    except Unavailable as reason:
        print_message(f"{name} {reason}; until it is here, {meanwhile}.")
        return FAILED
    print_message(f"{name} is in '{path}'.")
    return DONE
