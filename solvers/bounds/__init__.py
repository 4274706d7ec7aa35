"""Proven lower bounds: column generation, exact pricing, star packings, branching."""
