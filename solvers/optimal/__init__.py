"""The best plan, with a proven bound. `solve.py` is the way in, and `search.py` has the order of the steps."""
