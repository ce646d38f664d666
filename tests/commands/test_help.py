"""-h is one screen, and --help says what each option does in that command."""

import re

import click
import pytest

from circmed_cli.commands.root import circmed as root
from circmed_cli.options.kinds import FILTERS

each_command = pytest.mark.parametrize("name", root.commands)


@each_command
def test_the_short_help_fits_one_screen_and_offers_real_options(circmed, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    screen = circmed(f"{name} -h").out
    assert 8 < len(screen.splitlines()) <= 23
    assert max(map(len, screen.splitlines())) <= 80
    flags = {flag for option in root.commands[name].params for flag in option.opts}
    assert set(re.findall(r"--[a-z-]+", screen)) - {"--help"} <= flags


@pytest.mark.parametrize("name", ["filter", "edges", "median"])
def test_the_short_help_lists_every_unit(circmed, name):
    assert "--unit rad|deg|turn|mrad " in circmed(f"{name} -h").out


@each_command
def test_the_long_help_has_every_option(circmed, name):
    shown = set(re.findall(r"--[a-z-]+", circmed(f"{name} --help").out))
    options = [option for option in root.commands[name].params if isinstance(option, click.Option)]
    assert {option.opts[-1] for option in options if not option.hidden} - {"-h"} <= shown


def test_the_kinds_are_grouped_by_family(circmed):
    sections = re.findall(r"^Kinds for (\w+).*:\n((?:  .*\n)+)", circmed("filter --help").out, re.MULTILINE)
    kinds = {family: re.findall(r"^  (\S+)", rows, re.MULTILINE) for family, rows in sections}
    assert (kinds["angles"][0], kinds["plain"], kinds["vectors"][0]) == ("arc", ["median"], "medoid")
    assert sorted(name for names in kinds.values() for name in names) == sorted(FILTERS)


@pytest.mark.parametrize(("name", "untrue"), [("filter", "once for each image"), ("edges", "--kind fringes")])
def test_help_that_is_true_of_one_command_is_not_shown_in_another(circmed, name, untrue):
    assert untrue not in " ".join(circmed(f"{name} --help").out.split())
