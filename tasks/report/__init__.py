"""Report: what people read of a run, as a summary, pages and exports."""
