"""What a set of meters sees of a grid, on the linear model z = Hθ. The linear algebra is left to `sewb.exact`."""
