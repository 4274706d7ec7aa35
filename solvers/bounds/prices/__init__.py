"""Bounds from the cluster LP's dual: column generation, exact pricing, the master."""
