"""How messages are respelt for the command, and which warnings `strict` refuses."""

import shlex

import pytest

from circmed_cli.errors import (
    CircmedWarning,
    StrictError,
    as_flags,
    collecting_warnings,
    notify,
    refuse_warnings,
    refusing_warnings,
    warn,
)

from support import posix_only


@posix_only
@pytest.mark.parametrize("value", ["site", "Wind Dir (deg)", "a;b", "it's", "$HOME", "dir*", "%d/%m %H", "風向", "-1"])
def test_a_hint_can_be_pasted_into_a_shell(value):
    flag = as_flags(f"`group_by={value}`")
    assert shlex.split(flag) == ["--group-by", value]
    assert ("'" in flag) == (value not in ("site", "風向", "-1"))


def test_a_value_is_not_quoted_twice():
    assert as_flags("`time_format='%d %H'` or `axial`") == "--time-format '%d %H' or --axial"


def test_only_warnings_about_an_input_are_refused():
    with refusing_warnings(True):
        with pytest.warns(CircmedWarning, match="cache"):
            notify("No cache.")
        with pytest.raises(StrictError, match="Odd input"):
            warn("Odd input.")
        with collecting_warnings() as messages:
            notify("No cache.")
            refuse_warnings(messages)
            warn("Odd input.")
    with pytest.raises(StrictError, match=r"^Odd input"):
        refuse_warnings(messages)
    with pytest.warns(CircmedWarning):
        warn("Odd input.")
