"""State estimation: the power flow, what meters read, least squares, and bad data.

Readings z are h(x) + e, where the state x is every bus's angle and, in the AC model, every bus's magnitude. Inside
this folder everything is in per unit and radians. `estimate` and `simulate` are the way in.
"""
