"""A backtest's policies compared over its years: means, standard errors and years won."""

from itertools import combinations
from typing import Any

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.figures import SCORE_FIGURES
from vazante.tasks.backtest.policies import POLICIES

Row = dict[str, Any]
_TIE = 1e-9  # as a share of the larger objective; sums taken in another order differ by less


def policy_means(results: list[Row]) -> list[Row]:
    """Each policy's figures over the years, and the standard error of its mean objective.

    With no prices, the cost stays None.
    """
    means = []
    for policy in POLICIES:
        row: Row = {"policy": policy}
        for figure in ("objective", *SCORE_FIGURES, "moves"):
            values = [each[figure] for each in results if each["policy"] == policy]
            row[figure] = None if None in values else sum(values) / len(values)
        means.append(row | {"standard_error": standard_error(_objectives(results, policy))})
    return means


def paired_differences(results: list[Row]) -> list[Row]:
    """Each policy's objective less that of each simpler one, year by year. Below 0 is a saving."""
    rows = []
    for against, policy in combinations(POLICIES, 2):
        own, other = _objectives(results, policy), _objectives(results, against)
        tie = _TIE * np.maximum(np.abs(own), np.abs(other))
        rows.append(
            {
                "policy": policy,
                "against": against,
                "difference": float((own - other).mean()),
                "standard_error": standard_error(own - other),
                "years_won": int((own < other - tie).sum()),
                "years_lost": int((own > other + tie).sum()),
                "years": len(own),
            }
        )
    return rows


def standard_error(values: Floats) -> float | None:
    """Of the mean, taking the years as independent. One year has none."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None


def _objectives(results: list[Row], policy: str) -> Floats:
    return np.array([row["objective"] for row in results if row["policy"] == policy], float)
