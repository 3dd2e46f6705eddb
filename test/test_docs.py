import re
import shlex
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from bags import audio_blocks, write_bag
from scenes import write_audio

import ball_tracking
from ball_tracking.cell.document import Section
from ball_tracking.cell.schema import Cell, load_cell
from ball_tracking.cli.main import main
from ball_tracking.cli.parser import parse
from ball_tracking.files.cells import save_cell
from ball_tracking.nodes import topics
from ball_tracking.nodes.arguments import ARGUMENTS
from ball_tracking.nodes.graph import describe
from ball_tracking.sim.acoustics import Soundscape
from ball_tracking.sim.clicks import play_impacts
from ball_tracking.sim.toss import Toss

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def keys(model, prefix=""):
    for name, field in model.model_fields.items():
        inner = next(iter(get_args(field.annotation)), field.annotation)
        if isinstance(inner, type) and issubclass(inner, Section):
            yield from keys(inner, f"{prefix}{name}.")
        else:
            yield prefix + name


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cell.md", list(keys(Cell))),
        ("graph.md", [topic.name for topic in topics.ALL]),
        ("graph.md", [name for arguments in ARGUMENTS.values() for name in arguments]),
    ],
)
def test_every_key_topic_and_argument_is_documented(page, names):
    text = (ROOT / "docs" / page).read_text()
    assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_cell_files_load(page, tmp_path):
    text = page.read_text()
    assert [
        link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()
    ] == []
    for example in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "cell.yaml").write_text(example)
        load_cell(tmp_path / "cell.yaml")


def quick_commands():
    """Those in a block that is marked `sh quick`: they take seconds, and need no hardware."""
    blocks = (
        block
        for page in PAGES
        for block in re.findall(r"```sh quick\n(.*?)```", page.read_text(), re.DOTALL)
    )
    return [shlex.split(line, comments=True) for block in blocks for line in block.splitlines()]


def test_the_quick_commands_run(tmp_path, monkeypatch, cell, rng):
    monkeypatch.chdir(tmp_path)
    save_cell(cell, tmp_path / "cell.yaml")
    sound = Soundscape(cell, rng)
    drop = Toss(cell, cell.simulated_ball, 0.0, np.array([0, 0, 0.3]), np.zeros(3), rng)
    play_impacts(sound, drop.impacts[:6], 5500.0, rng)
    samples = sound.read(3 * sound.rate).samples
    write_audio("drop.wav", samples)
    write_bag(tmp_path / "run1", audio_blocks(samples))
    np.savetxt(
        "tracks.csv",
        [(t, *drop.position(t)) for t in np.arange(20) / 100],
        delimiter=",",
        header="t,x,y,z",
    )
    assert len(quick_commands()) >= 12
    for program, *words in quick_commands():
        assert program == "ball-tracking" and main(words) == 0, words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_other_command_at_least_parses(page):
    for line in re.findall(r"(?m)^ *ball-tracking ([^[\n]*)$", page.read_text()):
        options = parse(shlex.split(line, comments=True))
        if options.run == "launch":
            describe(options.task, dict(setting.split(":=") for setting in options.settings))


def test_the_public_names_are_those_documented():
    (line,) = re.findall(
        r"from ball_tracking import (.*)", (ROOT / "docs/architecture.md").read_text()
    )
    assert line.split(", ") == ball_tracking.__all__
    assert all(callable(getattr(ball_tracking, name)) for name in ball_tracking.__all__)
