"""`unscratch damage`: degrade a clean picture in a repeatable way."""

import argparse
from pathlib import Path

from unscratch.app.cli import arguments as shared
from unscratch.app.cli.console import DONE, print_message
from unscratch.errors import InputError

SUMMARY = "add seeded damage to a clean picture, for experiments"

# The mixture declares these too, but importing it would make every --help wait for NumPy.
FLAGS = {
    "scratches": ("F", "curved lines"),
    "thinnest": ("PIXELS", "the least width of a scratch (default: 2)"),
    "widest": ("PIXELS", "the greatest width of a scratch (default: 5)"),
    "blots": ("F", "roundish spots"),
    "blot_size": ("PIXELS", "their greatest diameter (default: 16)"),
    "text": ("F", "lines of words"),
    "text_size": ("PIXELS", "their font's size (default: 20)"),
    "blocks": ("F", "squares on a grid"),
    "block_size": ("PIXELS", "their side (default: 16)"),
    "missing": ("F", "single pixels, lost at random"),
    "ink": ("COLOUR", "of all the above: white, grey or black (default: white)"),
    "impulses": ("F", "pixels with random values"),
    "salt_and_pepper": ("F", "pixels made black or white"),
    "noise": ("SIGMA", "Gaussian noise, in grey levels of 255"),
    "blur": ("BLUR", "disk:RADIUS, gaussian:SIGMA, or a kernel's file"),
    "seed": ("N", "the same seed gives the same damage (default: 0)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_input_and_output(parser, "the damaged picture to write", metavar="DAMAGED")
    parser.add_argument("--save-mask", type=Path, metavar="M", help="write the damage's mask too")
    kinds = parser.add_argument_group(
        "damage",
        "Kinds may be combined. F is the fraction of the picture to cover, such as 0.1. "
        "With no kind given, the picture gets scratches and a few blots.",
    )
    for name, (metavar, help) in FLAGS.items():
        kinds.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=help)


def run(arguments: argparse.Namespace) -> int:
    from unscratch.files.atomic import check_target, same_file
    from unscratch.files.pictures import LOSSY_EXTENSIONS, read, writer_for
    from unscratch.store.gate import Gate
    from unscratch.synthetic.mixture import damaged, mixture_of

    given = {name: value for name in FLAGS if (value := getattr(arguments, name)) is not None}
    mixture = mixture_of(given)
    for target in filter(None, [arguments.output, arguments.save_mask]):
        writer_for(target)
        check_target(target, [arguments.input], arguments.overwrite)
    if arguments.save_mask and same_file(arguments.output, arguments.save_mask):
        raise InputError("The damaged picture and its mask cannot be the same file.")
    photo = read(arguments.input)
    pixels, mask = damaged(photo.pixels, mixture)
    gate = Gate()
    said = gate.write(arguments.save_mask, mask) if arguments.save_mask else []
    for message in said + gate.write(arguments.output, pixels, like=photo):
        print_message(message)
    if arguments.output.suffix.lower() in LOSSY_EXTENSIONS:
        print_message(
            "Lossy compression spreads the damage beyond its mask; PNG or TIFF would not."
        )
    return DONE
