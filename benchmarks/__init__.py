"""Speed, memory and plan quality on real data. docs/validation.md has the command and the figures."""
