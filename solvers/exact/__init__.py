"""Ground truth on small graphs. It uses nothing of the fast path but `model`."""
