"""`python -m training.fetch DATA` fetches the training photos, each source at its pinned commit.

It needs git. Sources that are already there are kept, so run it again to resume.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from training import photos, sources
from training.sources import Source

GITHUB = "https://github.com"
FETCHED = "fetched.txt"
"""It is written into the data's folder once every source is there."""


class FetchError(Exception):
    """Its message can follow a colon."""


def check_out(source: Source, folder: Path, server: str) -> list[Path]:
    """Download only the wanted files of one commit, and list them."""

    def git(*words: str, given: str = "") -> None:
        # A repository that has gone would otherwise ask for a password.
        environment = os.environ | {"GIT_TERMINAL_PROMPT": "0"}
        done = subprocess.run(
            ["git", "-C", str(folder), *words],
            input=given.encode(),
            capture_output=True,
            env=environment,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().splitlines()
            errors = [line for line in said if line.startswith(("fatal:", "error:"))]
            raise FetchError(next(iter(errors or said), "git failed").rstrip("."))

    folder.mkdir(parents=True, exist_ok=True)
    git("init", "--quiet")
    git("config", "remote.origin.url", f"{server}/{source.repository}")
    rules = "".join(f"/{pattern}\n" for pattern in source.patterns)
    git("sparse-checkout", "set", "--no-cone", "--stdin", given=rules)
    git("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", source.commit)
    git("checkout", "--quiet", "--force", "--detach", source.commit)
    files = {pattern: list(folder.glob(pattern)) for pattern in source.patterns}
    if absent := [pattern for pattern, found in files.items() if not found]:
        raise FetchError(f"its commit has no '{absent[0]}'")
    return [path for found in files.values() for path in found]


def fetch(source: Source, data: Path, server: str) -> None:
    """Into `data/sources`. Clean photos and outlines are then converted, into `data/photos`."""
    stamp = data / "sources" / f"{source.name}.txt"
    if stamp.exists() and stamp.read_text("utf-8") == repr(source):
        return
    print(f"Fetching {source.name} from {source.repository}.", file=sys.stderr)
    files = check_out(source, data / "sources" / source.name, server)
    if source in sources.CLEAN:
        photos.copy_photos(files, data / "photos" / source.name, source.least_width)
    elif source == sources.OUTLINES:
        photos.copy_outlines(files, data / "photos")
    stamp.write_text(repr(source), "utf-8")


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m training.fetch", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder, outside the repository")
    parser.add_argument("--server", default=GITHUB, help="a mirror of %(default)s")
    arguments = parser.parse_args(words)
    wanted, failures = [*sources.CLEAN, sources.OUTLINES, *sources.labelled_sources()], 0
    for source in wanted:
        try:
            fetch(source, arguments.data, arguments.server.rstrip("/"))
        except (FetchError, OSError) as error:
            print(f"The source '{source.name}' was not fetched: {error}.", file=sys.stderr)
            failures += 1
    summary = f"{len(wanted) - failures} of {len(wanted)} sources are in {arguments.data}."
    print(summary, file=sys.stderr)
    if not failures:
        (arguments.data / FETCHED).write_text(f"{summary}\n", "utf-8")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
