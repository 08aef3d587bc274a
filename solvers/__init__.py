"""Choosing trips, checking plans and sizing fleets: arrays in, plan out."""
