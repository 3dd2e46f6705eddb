import re
from pathlib import Path
from typing import get_args

import pytest

import ball_tracking
from ball_tracking.cell.document import Section
from ball_tracking.cell.schema import Cell, load_cell
from ball_tracking.nodes import topics
from ball_tracking.nodes.graph import ARGUMENTS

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
        ("graph.md", [t.name for t in vars(topics).values() if isinstance(t, topics.Topic)]),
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


def test_the_public_names_are_those_documented():
    (line,) = re.findall(
        r"from ball_tracking import (.*)", (ROOT / "docs/architecture.md").read_text()
    )
    assert line.split(", ") == ball_tracking.__all__
    assert all(callable(getattr(ball_tracking, name)) for name in ball_tracking.__all__)
