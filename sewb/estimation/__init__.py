"""Weighted least squares, DC and AC, with variances and bad-data tests."""
