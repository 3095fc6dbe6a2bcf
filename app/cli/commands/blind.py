"""`unscratch blind`: repair impulses, thin scratches, noise and a known blur, without a mask."""

import argparse
from dataclasses import replace
from pathlib import Path

from unscratch.app.cli import arguments as shared
from unscratch.app.cli.console import DONE, last_step, print_message

SUMMARY = "remove impulses, thin scratches, noise and blur without a mask; any pixel may change"

_NOTICEABLE = 0.005


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_input_and_output(parser, "the restored photo to write")
    shared.add_method(parser, "methods --blind")
    parser.add_argument(
        "--blur",
        metavar="BLUR",
        help="a known blur to undo: disk:RADIUS, gaussian:SIGMA, or a kernel's file",
    )
    parser.add_argument(
        "--save-mask", type=Path, metavar="M", help="also write the damage found, in white"
    )


def run(arguments: argparse.Namespace) -> int:
    import numpy as np

    from unscratch.batch.file_job import FileJob
    from unscratch.blind.api import blind_method_named, blind_steps
    from unscratch.files.pictures import round_to_source_depth
    from unscratch.store.gate import Gate

    method = blind_method_named(arguments.method)
    blur = {} if arguments.blur is None else {"blur": arguments.blur}
    options = method.configured(shared.settings(arguments) | blur)
    # A kernel's file is an input to protect, as a mask's is.
    kernel = Path(options.blur) if options.blur else None
    job = FileJob(
        arguments.input, arguments.output, kernel, arguments.save_mask, arguments.overwrite
    ).as_found()
    photo = job.read()

    step = last_step(blind_steps(photo.pixels, method, options), "Restoring")
    round_to_source_depth(step.image, photo)
    changed = np.atleast_3d(step.image != photo.pixels).any(axis=2)
    if changed.any():
        messages = job.save(replace(photo, pixels=step.image))
        share = step.mask.mean()
        print_message(
            f"Repaired {100 * share:.2g} % of the pixels." if share else "No impulses were found."
        )
        if np.mean(changed & ~step.mask) > _NOTICEABLE:
            print_message("Pixels outside the damage were denoised or deblurred too.")
    else:
        messages = job.save_unchanged(photo)
        print_message(
            "No damage was found, so the picture is unchanged; for dust, try 'restore --detect'."
        )
    if job.saved_mask is not None:
        messages += Gate().write(job.saved_mask, step.mask)
    for message in messages:
        print_message(message)
    return DONE
