"""Published against computed, and the runner that executes the paper notebooks.

A notebook calls `comparison.compare` for each table of its paper, and gets one record for each cell (`records`).
`runner.reproduce` executes the notebooks (`running`), gathers those records, counts them (`scorecard`), and writes
the front page (`report`) and a page for each notebook (`pages`).
"""
