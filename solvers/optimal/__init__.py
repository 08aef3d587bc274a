"""The best plan, with a proven bound. `solve.py` wires the parts; docs/solvers.md explains the method."""
