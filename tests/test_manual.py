"""The manual and the help agree with the product."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from noii_tools.main import COMMANDS, build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOII = get_command(build_app())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def parse_commands(text):
    """Each indented `noii` command must be good usage. Gives their names."""
    names = []
    for line in re.findall(r"^ {2,}noii ([a-z].*)", text.replace("\\\n", ""), re.MULTILINE):
        name, *arguments = shlex.split(re.split(r" [|&>#]", line)[0])
        NOII.commands[name].make_context(name, arguments)
        names.append(name)
    return names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
    parse_commands(text)


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example_and_the_manual_has_every_flag(name):
    command, manual = NOII.commands[name], "".join(page.read_text() for page in PAGES)
    assert name in parse_commands(command.epilog)
    for option in command.params:
        flags = [flag for flag in (*option.opts, *option.secondary_opts) if flag.startswith("-")]
        assert not flags or any(flag in manual for flag in flags), flags
