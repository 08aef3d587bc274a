"""`python -m taxishare`."""

from taxishare.cli import entry_point

entry_point()
