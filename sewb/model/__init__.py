"""The two inputs, a grid and its meters, as plain immutable data.

A user knows a bus by its *label* and a meter by its *id*. Algorithms know both by *position*: the place in
`Network.buses` or in the `MeterSet`. Positions turn back into labels and ids only in a result.
"""
