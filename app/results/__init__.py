"""What can be said of a plan: its measures, its fares, explanations, and whether it keeps the promises."""
