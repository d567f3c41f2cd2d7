"""The kinds of task and outage: the three plain ones, and ONS's origins that do not count.

An *allowance* is an origin that is excused only up to a limit of hours for each unit. Hours beyond
it count as scheduled, or as forced where the kind says so, as "forced GIC" does.
"""

ALLOWANCES = ("GIC", "GMT", "GIM")
UNLIMITED_ORIGINS = (
    "GIS", "GVO", "GMP", "GCI", "GRE", "GHN", "GHT", "GHI", "GHC", "GHM", "GRB", "GOU", "GOO",
)  # fmt: skip
# By each kind that draws on an allowance: that allowance, and how the hours beyond it count.
ALLOWANCE_OF = {f"forced {code}": code for code in ALLOWANCES} | {code: code for code in ALLOWANCES}
KIND_BEYOND = {kind: "scheduled" if kind in ALLOWANCES else "forced" for kind in ALLOWANCE_OF}
COUNTED_KINDS = ("forced", "scheduled")
# Where two known outages overlap, the one whose kind is earlier here counts.
KINDS = ("external", *UNLIMITED_ORIGINS, *ALLOWANCE_OF, *COUNTED_KINDS)
TASK_KINDS = ("scheduled", "external", *UNLIMITED_ORIGINS, *ALLOWANCES)
