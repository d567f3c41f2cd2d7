"""What a schedule scores, beside its objective. Each figure is a column of the view `runs`."""

SCORE_FIGURES = (
    "avoidable_spill_m3s_days",
    "penalized_mwh",
    "afa",
    "cost_brl",
    "lost_mwh",
    "lost_revenue_brl",
)
