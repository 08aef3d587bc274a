"""`python -m taxishare`."""

from taxishare.cli import main

main()
