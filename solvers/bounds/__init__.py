"""Proven lower bounds: the ledger of what is known, and the schedule that hands out work."""
