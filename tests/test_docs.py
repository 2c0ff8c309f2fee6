"""The examples in the manual run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from reports.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN_COMMANDS = """
import reports.cli

for words in {!r}:
    try:
        reports.cli.main(words)
    except SystemExit as ending:
        assert ending.code != 2, words
"""


def examples(page):
    """(file to save it as, language, text) for each block of code that is to be saved or run."""
    pattern = r"(?:Save this as `(\S+)`:\n\n|(<!-- not run.*?-->)\n\n?)?^```(\w+)\n(.*?)^```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.M | re.S)
    return [
        (f, kind, text) for f, skip, kind, text in found if f or (kind in ("python", "console") and not skip)
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    """Files are saved first. Then the Python blocks and the console blocks' commands run as one script."""
    script, commands = [], []
    for file, language, text in examples(page):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "python":
            script.append(text)
        else:
            commands += map(shlex.split, re.findall(r"^\$ noisyopt (.*)", text.replace("\\\n", " "), re.M))
    script.append(RUN_COMMANDS.format(commands) if commands else "")
    (tmp_path / "example.py").write_text("\n".join(script), encoding="utf-8")
    one_process = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}  # The tests already run in parallel.
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, env=one_process, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_their_options_exist(page):
    commands = typer.main.get_command(app).commands
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for line in re.findall(r"(?:^(?:\$ )?|`|bin/)noisyopt ([a-z][^`#|>\n]*)", text, re.M):
        name, *words = shlex.split(line)
        options = {"--help", *(option for parameter in commands[name].params for option in parameter.opts)}
        assert {word for word in words if word.startswith("--")} <= options, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)\s]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"]({page.name})" not in index] == ["index.md"]
