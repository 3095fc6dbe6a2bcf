"""`unscratch fetch`: download the detector's large model ahead of time."""

import argparse

from unscratch.app.cli.console import DONE, FAILED, print_message

SUMMARY = "download the large model for finding damage (88 MB) now, to work offline later"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "UNSCRATCH_MODELS names a folder to keep it in."


def run(arguments: argparse.Namespace) -> int:
    from unscratch.detection import backbone

    try:
        path = backbone.MODEL.fetch_with_bar()
    except backbone.Unavailable as reason:
        print_message(
            f"The large model {reason}; until it is here, a smaller one looks for damage."
        )
        return FAILED
    print_message(f"The large model is in '{path}'.")
    return DONE
