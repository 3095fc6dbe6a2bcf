import argparse
import importlib
import sys
from pathlib import Path

import pytest

from training import __main__ as everything
from training.perceptrons import RESOURCES
from training.stages import Stage, stages

STAGES = stages(Path("data"), Path("work"))


def test_some_stage_writes_every_trained_file():
    trained = {
        each.name for each in RESOURCES.iterdir() if each.suffix in (".onnx", ".npz", ".json")
    }
    assert trained <= {name for stage in STAGES for name in stage.writes}


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.name)
def test_a_stages_command_takes_its_arguments(stage, monkeypatch):
    pytest.importorskip("torch", reason="training needs PyTorch")
    _, module, *words = stage.words(is_trial=True)
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser, words)
        sys.exit("parsed")

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    with pytest.raises(SystemExit, match="parsed"):
        importlib.import_module(module).main()


def test_it_stops_at_a_stage_that_fails_and_resumes_there(tmp_path, monkeypatch, capsys):
    ran, statuses = [], iter([0, 1, 0, 0])

    def call(words, cwd):
        ran.append(words[2].removeprefix("training."))
        return next(statuses)

    monkeypatch.setattr(everything.subprocess, "call", call)
    wanted = [Stage(name, name, ()) for name in "abc"]
    assert everything.run(wanted, tmp_path, is_trial=False) == 1
    assert "'b' failed" in capsys.readouterr().err
    assert everything.run(wanted, tmp_path, is_trial=False) == 0
    assert ran == ["a", "b", "b", "c"]


def test_without_the_photos_it_says_how_to_get_them(tmp_path, capsys):
    assert everything.main([str(tmp_path)]) == 2
    assert "training.fetch" in capsys.readouterr().err
