"""`unscratch batch`: repair every photo in a folder."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from unscratch.app.cli.console import DONE, FAILED, print_above_bar, print_message
from unscratch.app.cli.recipe import add_recipe, recipe

if TYPE_CHECKING:
    from unscratch.batch.outcome import Outcome
    from unscratch.batch.plan import Batch

SUMMARY = "repair every photo in a folder and its subfolders"

_FAILURES_LISTED = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="DIR", help="the folder of photos")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUTDIR", help="the folder to write to"
    )
    damage = parser.add_mutually_exclusive_group()
    damage.add_argument(
        "--masks", type=Path, metavar="DIR", help="a folder of masks, named as the photos are"
    )
    damage.add_argument(
        "--mask", dest="masks", type=Path, metavar="M", help="one mask for all, as for sensor dust"
    )
    damage.add_argument("--detect", action="store_true", help="find the damage (the default)")
    add_recipe(parser)
    parser.add_argument(
        "--format", metavar="EXTENSION", help="such as tif or png (default: each photo's own)"
    )
    parser.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="the most photos at once; fewer if memory is short (default: one for each core)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--projects",
        action="store_true",
        help="also write NAME.unscratch beside each output, to check and correct in the window",
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="also write one page that shows what was changed, before beside after",
    )
    parser.add_argument("--redo", action="store_true", help="replace outputs that already exist")
    parser.add_argument("--overwrite", action="store_true", help="allow OUTDIR to be DIR")


def run(arguments: argparse.Namespace) -> int:
    from unscratch.batch.outcome import State, proposals_summary, summary
    from unscratch.batch.plan import Batch
    from unscratch.batch.run import short_name

    batch = Batch(
        source=arguments.input,
        target=arguments.output,
        masks=arguments.masks,
        extension=None if arguments.format is None else "." + arguments.format.lstrip("."),
        recipe=recipe(arguments, has_masks=arguments.masks is not None),
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
        overwrite=arguments.overwrite,
        redo=arguments.redo,
        projects=arguments.projects,
        report=arguments.report,
    )
    outcomes, is_complete = _work(batch)
    states = [outcome.state for outcome in outcomes]
    failed = [short_name(each, batch) for each in outcomes if each.state is State.FAILED]
    print_message(summary(states))
    if left := proposals_summary(outcomes, batch.projects):
        print_message(left)
    if State.KEPT in states:
        print_message("Add --redo to replace the outputs that were already there.")
    if failed:
        more = len(failed) - _FAILURES_LISTED
        rest = f" and {more:,} more" if more > 0 else ""
        print_message(f"Failed: {', '.join(failed[:_FAILURES_LISTED])}{rest}.")
    return DONE if is_complete and not failed else FAILED


def _work(batch: "Batch") -> tuple[list["Outcome"], bool]:
    """Show a bar on a terminal, and elsewhere a line for each photo."""
    from tqdm import tqdm

    from unscratch.batch.cluster import SchedulerLost
    from unscratch.batch.outcome import State
    from unscratch.batch.plan import plan
    from unscratch.batch.reporting import reporting
    from unscratch.batch.run import report, run_batch

    work = plan(batch)
    outcomes: list[Outcome] = []
    with (
        reporting(batch, print_message) as add_to_report,
        tqdm(total=work.size, unit="photo", desc="Restoring", disable=None, leave=False) as bar,
        closing(run_batch(batch, work, on_notice=print_above_bar)) as stream,
    ):
        try:
            for outcome in stream:
                add_to_report(outcome)
                outcomes.append(outcome._replace(figures=None))
                bar.update()
                if outcome.messages or (bar.disable and outcome.state is not State.KEPT):
                    print_above_bar(f"[{len(outcomes)}/{work.size}] {report(outcome, batch)}")
        except SchedulerLost as error:
            print_above_bar(str(error))
    return outcomes, len(outcomes) == work.size
