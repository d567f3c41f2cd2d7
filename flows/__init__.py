"""The Prefect flows, and what they need: a server, persisting and publishing.

Start at `plan.py`, which holds the chain of stages.
"""

import os

# Prefect reads these as it is imported. It reports usage to no one, unless the user says otherwise.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
