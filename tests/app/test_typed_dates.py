"""Dates on the command line."""

from datetime import date

import pytest

from support import cli
from vazante.cli.options import day


@pytest.mark.parametrize("text", ["2025-12-15", "15/12/2025", "12/15/2025", "15 dez 2025"])
def test_a_date_that_leaves_no_doubt_is_read(text):
    assert day(text, "--as-of") == date(2025, 12, 15)


@pytest.mark.parametrize(
    "command",
    [["pin", "s.toml", "A"], ["replan", "s.toml", "--as-of"], ["status", "s.toml", "--as-of"]],
)
def test_any_other_gets_a_clear_error(command):
    ran = cli(*command, "05/12/2025")
    assert ran.code == 2 and '"05/12/2025" may be 2025-05-12 or 2025-12-05.' in ran.err
    for text in ("2025-12", "15/12/25", "amanhã", ""):
        assert "Write it as 2021-12-31." in cli(*command, text).err
