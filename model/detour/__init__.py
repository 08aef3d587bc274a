"""The detour model: taxis leave their rides' own paths, on real roads. docs/plans.md defines it."""
