"""The plan that most replans here continue."""

import pytest

from support import day, direct, starts, tiny
from support.replans import TASKS


@pytest.fixture
def study(tmp_path):
    """The only free days are 2-4 for `first`, 10-12 for `second` and 20-22 for `third`."""
    flows = [50 if at in (2, 3, 4, 10, 11, 12, 20, 21, 22) else 150 for at in range(40)]
    tasks = f"{TASKS}first,A,3,,{day(8)}\nsecond,A,3,{day(6)},{day(18)}\nthird,B,3,{day(16)},\n"
    path = tiny(tmp_path, flows, tasks, replan={"freeze_days": 3})
    assert starts(direct("plan", path)) == {"first": 2, "second": 10, "third": 20}
    return path
