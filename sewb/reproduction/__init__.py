"""Published against computed, and the runner that executes the paper notebooks."""
