"""The exact engine, and the papers' own observability procedures beside it."""
