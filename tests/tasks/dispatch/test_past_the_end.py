"""The tail, and work that reaches past the last costed day, against hand arithmetic."""

from datetime import date
from math import exp

from pytest import approx

from support.ledgers import case_of, month_of, notes_of, scored, traced_costs

DECEMBER, TEN_DAYS = date(2020, 12, 1), "unit,days\nA,10\n"


def test_a_tail_costs_the_days_that_reach_into_it(tmp_path):
    def run(tail):
        return scored(
            case_of(tmp_path, DECEMBER, 31, TEN_DAYS, plant={}, tail_days=tail),
            A=date(2020, 12, 28),
        )

    runs = cut, short, whole = run(0), run(2), run(40)
    assert [each.row["penalized_mwh"] for each in runs] == [960, 1440, 2400]
    assert [each.row["cost_brl"] for each in runs] == approx([48_000, 72_000, 120_000], rel=1e-3)
    assert [each.row["unavoidable_spill_m3s_days"] for each in runs] == [1550, 1650, 3550]
    assert cut.row["afa"] == whole.row["afa"] == approx(1 - 960 / (480 * 1827))
    assert traced_costs(whole) == approx([whole.row["cost_brl"]] * 3)
    assert "A after 2020-12-31 are not costed. To cost them, set tail_days to 6" in notes_of(cut)
    assert "A after 2021-01-02 are not costed. To cost them, set tail_days to 6" in notes_of(short)
    assert "not costed" not in notes_of(whole) and "the 40 days after" in notes_of(whole)


def test_a_tail_that_no_work_reaches_gives_no_headroom(tmp_path):
    cut, whole = (
        scored(case_of(tmp_path, DECEMBER, 20, TEN_DAYS, tail_days=tail), A=DECEMBER)
        for tail in (0, 100)
    )
    assert whole.row["cost_brl"] == approx(cut.row["cost_brl"], rel=1e-9) and cut.row["cost_brl"]
    assert month_of(whole, 2021, 1) == approx((14_880, 744, 0.02 * (14_880 - 744)))


def test_sampled_overruns_are_costed_in_the_tail_and_reported_beyond_it(tmp_path):
    uncertainty = {"overrun_chance": 1.0, "mean_overrun_share": 0.5, "samples": 600}
    case = case_of(tmp_path, DECEMBER, 10, TEN_DAYS, uncertainty=uncertainty, tail_days=5)
    run = scored(case, A=DECEMBER)
    # The overrun is exponential with a mean of 5 days, of which 5 ÷ e lie past the fifth.
    assert run.row["penalized_mwh"] / 240 - 10 == approx(5 - 5 / exp(1), rel=0.08)
    beyond = notes_of(run).split("reach past 2020-12-15 by ")[1].split()[0]
    assert float(beyond) == approx(5 / exp(1), rel=0.25)
