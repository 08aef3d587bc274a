"""A fixed fleet that answers calls as they come. docs/simulation.md says what it does."""
