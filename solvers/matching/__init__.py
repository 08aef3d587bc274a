"""A largest matching of trips to the trips that the same taxi drives next.

Dense demand has billions of possible links, so they are tested as they are needed and none is stored.

Kernels here share these arguments, each with a value for every trip:
    trips: Their `TripEnds`.
    first: The first of the trips that start after it ends.
    before: The trip that the same taxi drives just before, or -1.
    level: After how many handovers a trip is reached from some taxi's last trip, or -1.
"""
