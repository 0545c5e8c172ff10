"""Diagrams, charts and widgets. They show results and compute none."""
