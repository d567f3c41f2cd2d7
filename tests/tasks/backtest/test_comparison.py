"""A backtest's policies compared, against figures worked by hand."""

from pytest import approx

from vazante.schemas.figures import SCORE_FIGURES
from vazante.tasks.backtest.comparison import paired_differences, policy_means

OBJECTIVES = {
    "mean": [10, 20, 60],
    "ensemble": [10, 20, 30],
    "replanned": [4, 23, 30 + 1e-12],
    "hindsight": [1, 2, 3],
}
RESULTS = [
    {"year": year, "policy": policy, "objective": values[year], "moves": 0}
    | dict.fromkeys(SCORE_FIGURES)
    for year in range(3)
    for policy, values in OBJECTIVES.items()
]


def test_differences_are_paired_by_year_and_a_tie_is_not_won():
    rows = {(row["policy"], row["against"]): row for row in paired_differences(RESULTS)}
    row = rows["replanned", "ensemble"]  # −6, 3 and 0
    assert (row["difference"], row["standard_error"]) == approx((-1, 7**0.5))
    assert (row["years_won"], row["years_lost"], row["years"]) == (1, 1, 3)
    assert len(rows) == 6


def test_a_mean_has_a_standard_error_unless_it_is_of_one_year():
    assert policy_means(RESULTS)[1]["standard_error"] == approx(10 / 3**0.5)
    assert policy_means(RESULTS[:4])[1]["standard_error"] is None
