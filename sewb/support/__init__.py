"""What every layer shares and that knows nothing of grids: errors, wording, array types, deadlines and solvers."""
