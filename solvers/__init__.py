"""The built-in solvers, installed as bolasso.solvers."""
