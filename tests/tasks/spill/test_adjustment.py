"""The spill adjustment, against hand arithmetic."""

import vazante
from support import tiny
from support.worked_example import FLOWS, SCHEDULE, evaluate


def test_adjustment_runs_one_unit_at_part_load(tmp_path):
    evaluate(tiny(tmp_path, [*FLOWS, 130], files=SCHEDULE))
    last = vazante.sql(
        "SELECT spill_before_m3s, spill_m3s, units_running FROM operation WHERE date = '2021-01-05'"
    )
    assert last.row(0) == (30, 0, 2)
