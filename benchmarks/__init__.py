"""Speed, memory and plan quality on real data. docs/benchmarks.md has the command and the figures."""
