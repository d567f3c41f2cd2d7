"""The Prefect server that commands report to: the one configured, or one that they share."""
