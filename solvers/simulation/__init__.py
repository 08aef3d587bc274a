"""A fixed fleet that answers calls as they come. docs/fleets.md says what it does."""
