"""Margins, long horizons and many groups, on cases that can be solved by eye."""

from datetime import date

from support import direct, group, starts, tiny


def test_ties_go_to_the_most_margin(tmp_path):
    flows = [99] * 40 + [20] * 70 + [99] * 40  # every start is free
    assert 50 <= starts(direct("plan", tiny(tmp_path, flows, "unit,days\nA,11\n")))["A"] <= 85


def test_five_years_across_leap_days(tmp_path):
    first = date(2023, 7, 1)
    flows = [0 if at % 365 in range(240, 250) else 200 for at in range(1827)]
    study = tiny(
        tmp_path, flows, "unit,days,repeats,min_gap_days\nA,10,5,300\nB,10,1,\n", start=first
    )
    result = direct("plan", study)
    assert result["objective"] == 0
    assert (result["schedule"][0]["start"], result["schedule"][0]["end"]) == (
        "2024-02-26",
        "2024-03-06",
    )


def test_every_unit_with_its_own_curve(tmp_path):
    groups = [group(f"g{n}", [f"U{n}"], 50.0 + n) for n in range(30)]
    tasks = "unit,days\n" + "".join(f"U{n},1\n" for n in range(30))
    full = sum(50 + n for n in range(30))
    result = direct(
        "plan", tiny(tmp_path, [full - 50 - n for n in range(30)], tasks, {"groups": groups})
    )
    assert result["objective"] == 0 and starts(result) == {f"U{n}": n for n in range(30)}
