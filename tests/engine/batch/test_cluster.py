"""A real scheduler and two real workers, on the loopback interface."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from unscratch.batch import cluster
from unscratch.batch.outcome import State
from unscratch.batch.plan import Batch, plan
from unscratch.batch.restore_file import FileRecipe
from unscratch.batch.run import run_batch

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WORDS = ("batch", "in", "--mask", "mask.png", "--method", "telea")


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*words):
        (folder := tmp_path / f"dask-{len(started)}").mkdir()
        line = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        started.append(psutil.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.wait()


def eventually(answer):
    deadline = time.monotonic() + 120
    while not (result := answer()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(
    album, command, contents, dask, tmp_path, monkeypatch
):
    album(*(f"roll {number % 2}/{number}.{'png' if number % 3 else 'tif'}" for number in range(12)))
    Path("in/bad.jpg").write_text("not a photo")
    contact = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(contact))
    eventually(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    victim, _ = (
        dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", name)
        for name in ("victim", "survivor")
    )
    batch = Batch(
        source=Path("in"),
        target=Path("far"),
        masks=Path("mask.png"),
        recipe=FileRecipe(method="telea"),
        scheduler=address,
    )

    with distributed.Client(address, timeout=60, set_as_default=False) as observer:
        observer.wait_for_workers(2, timeout=120)
        victim.suspend()  # It keeps the files that it is given, so the kill is sure to matter.
        outcomes = run_batch(batch, plan(batch))
        states = [next(outcomes).state]
        assert any(observer.processing(["victim"]).values())
    victim.kill()
    states += [outcome.state for outcome in outcomes]
    assert (states.count(State.RESTORED), states.count(State.FAILED)) == (12, 1)
    assert command(*WORDS, "-o", "near", "--jobs", "1")[0] == 1
    assert len(contents("far")) == 12 and contents("far") == contents("near")

    status, _, told = command(*WORDS, "-o", "far", "--scheduler", address)
    assert status == 1 and "12 already there, 1 failed" in told

    again = replace(batch, redo=True, jobs=2)
    outcomes = run_batch(again, plan(again))
    next(outcomes)
    scheduler.kill()
    with pytest.raises(cluster.SchedulerLost):
        assert not [each.messages for each in outcomes if "cluster could not" in str(each)]

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    status, _, told = command(*WORDS, "-o", "nowhere", "--scheduler", address)
    assert (status, told) == (2, f"unscratch: Cannot reach a Dask scheduler at '{address}'.\n")
    assert not Path("nowhere").exists()


@pytest.mark.parametrize("address", ["nonsense://", "tcp://127.0.0.1"])
def test_a_malformed_address_is_refused(album, command, address):
    album("a.png")
    status, _, told = command(*WORDS, "-o", "out", "--scheduler", address)
    assert status == 2 and "not a scheduler's address" in told


def test_without_the_extra_the_sentence_says_what_to_install(album, command, monkeypatch):
    album("a.png")
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, told = command(*WORDS, "-o", "out", "--scheduler", "unused")
    assert status == 2 and "'cluster' extra" in told
