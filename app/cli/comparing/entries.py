"""What the flags of `unscratch compare` enter."""

import argparse
from pathlib import Path
from typing import NamedTuple

from unscratch.app.cli import arguments as shared
from unscratch.comparison.entries import Entry, default_entries, parse_entries, with_settings
from unscratch.comparison.exports.provenance import Provenance
from unscratch.comparison.presets import Preset, preset_named
from unscratch.comparison.sweeps import Sweep, swept
from unscratch.errors import InputError
from unscratch.synthetic.mixture import Mixture, mixture_of


class Requested(NamedTuple):
    entries: list[Entry]
    sweeps: list[Sweep]
    imported: dict[str, Path]


def requested_entries(arguments: argparse.Namespace) -> Requested:
    imported: dict[str, Path] = {}
    if arguments.methods is None:
        preset = requested_preset(arguments)
        entries = preset.entries if preset else default_entries()
    else:
        only_results = arguments.results and arguments.methods.strip() in ("", "none")
        entries = [] if only_results else parse_entries(arguments.methods)
    entries, sweeps = swept(with_settings(entries, shared.settings(arguments)), arguments.sweep)
    for text in arguments.results:
        label, _, path = text.partition("=")
        if not (label.strip() and path):
            raise InputError(f"--result takes NAME=FILE, not {text!r}.")
        if label in imported or label in (each.label for each in entries):
            raise InputError(f"Two entries cannot both be called {label!r}.")
        imported[label] = Path(path)
    distinct = [each for number, each in enumerate(entries) if each not in entries[:number]]
    return Requested(distinct, sweeps, imported)


def requested_preset(arguments: argparse.Namespace) -> Preset | None:
    return None if arguments.preset is None else preset_named(arguments.preset)


def requested_mixture(arguments: argparse.Namespace) -> Mixture:
    """The preset's damage, with what `--damage` changes or adds."""
    words = filter(str.strip, ",".join(arguments.damage or ()).split(","))
    given = shared.key_values(words, "--damage takes KEY=VALUE, such as scratches=0.05")
    published = preset.damage if (preset := requested_preset(arguments)) else {}
    return mixture_of({**published, **given}, has_mask=bool(arguments.masks or arguments.mask))


def provenance(arguments: argparse.Namespace, mixture: Mixture | None) -> Provenance:
    words = list(arguments.words)
    if arguments.methods is None and arguments.preset is None:
        # Which methods can run differs between computers.
        words[1:1] = ["--methods", ",".join(entry.label for entry in default_entries())]
    return Provenance(
        arguments=words,
        mixture=mixture,
        mask=arguments.masks or arguments.mask,
        preset=requested_preset(arguments),
    )


def reject_flags(arguments: argparse.Namespace, names: tuple[str, ...], why: str) -> None:
    for name in names:
        if (value := getattr(arguments, name)) is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {why}.")
