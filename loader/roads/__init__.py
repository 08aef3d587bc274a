"""Road networks, and shortest paths for rides that are known only by their ends."""
