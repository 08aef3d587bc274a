"""Passengers, rules, edges, boarding, trips and plans. Nothing here reads or writes."""
