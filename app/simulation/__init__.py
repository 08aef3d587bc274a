"""From rides and options to a simulated fleet, and what is said of it."""
