"""Seeded mutations of a project. UNSCRATCH_MUTATIONS sets how many."""

import copy
import io
import json
import os
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

from unscratch.document.history import History
from unscratch.document.review import proposals_of
from unscratch.errors import InputError
from unscratch.pipeline.rendering import finished
from unscratch.project.encoding import fingerprint
from unscratch.project.file import read_header
from unscratch.store.originals import open_project

VERSION_2 = Path(__file__).with_name("version-2.unscratch")
VERSION_3 = Path(__file__).with_name("version-3.unscratch")
ODD = [None, True, -1, 0, 7, 2**31, 10**30, 1e308, float("nan"), "", "x", "../x", [], {}, [[]], [9]]


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def scrambled(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(content), rng.choice([200, len(content)])))
        content[at : at + rng.choice([1, 1, 1, 4])] = rng.choice([rng.randbytes(1), b"\xff" * 4])
    return bytes(content)


def mutated(members, rng):
    members, way = dict(members), rng.random()
    if way < 0.6:
        name = rng.choice(sorted(name for name in members if name.endswith(".json")))
        manifest = json.loads(members[name])
        holder, key = rng.choice(list(places(manifest)))
        if rng.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(rng.choice(ODD))
        members[name] = json.dumps(manifest)
    elif way < 0.85:
        name = rng.choice(sorted(members))
        members[name] = scrambled(members[name], rng)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue() if way < 0.85 else scrambled(file.getvalue()[::-1], rng)[::-1]


@pytest.mark.parametrize("fixture", [VERSION_2, VERSION_3], ids=["version 2", "version 3"])
def test_a_mutated_project_is_rendered_or_refused_in_one_sentence(tmp_path, fixture):
    with zipfile.ZipFile(fixture) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    path, outcomes = tmp_path / "a.unscratch", set()
    for seed in range(int(os.environ.get("UNSCRATCH_MUTATIONS", "150"))):
        path.write_bytes(mutated(members, random.Random(seed)))
        try:
            read_header(path)
            assert finished(open_project(path)).pixels.size, seed
            outcomes.add("read")
        except InputError as error:
            assert str(error).endswith(".") and "\n" not in str(error), seed
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_the_second_format_still_opens():
    project = open_project(VERSION_2)
    work, (steered, cloned) = project.work, project.work.repairs
    assert work.protected.bounds == (0, 0, 3, 9) and work.mask.bounds == (20, 30, 22, 34)
    assert steered.steering.guides == (((1, 2), (30, 9.5)),) and steered.steering.variation == 3
    assert steered.search.findings.mask(1).sum() == 2 and cloned.recipe.options["mirrored"]
    assert work.finish.changes == [
        *("fading restored", "levels set", "texture removed", "straightened", "cropped", "turned")
    ]
    assert work.finish.tone.on_stored_samples
    assert fingerprint(work) == read_header(VERSION_2).summary.fingerprint
    assert project.reference.shape == (24, 40, 3) and project.extras["note"].data == {"a": 1}
    result = finished(project).pixels
    assert result.shape == (30, 16, 3) and result.dtype == np.uint16
    assert np.abs(result.mean(axis=(0, 1)) - [32978, 26666, 21752]).max() < 2


def test_the_third_format_still_opens():
    project, status = open_project(VERSION_3), read_header(VERSION_3).status
    found, stroke = project.work.repairs
    assert found.extends and found.mask.area == 8 and found.replaces.mask.area == 4
    assert stroke.fill is None and stroke.recipe.method == "heal"
    (proposal,) = proposals_of(project.work)
    assert proposal.defect.box == (18, 30, 20, 32) and round(proposal.defect.chance, 1) == 0.2
    assert History(project.work, project.timeline).undo_name == "Heal"
    assert status.checked and [each.longest_side for each in status.exports] == [None, 16]
    assert finished(project).pixels[4:6, 4:6].tolist() == [[77, 77], [77, 77]]
