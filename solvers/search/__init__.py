"""Local search on clusterings."""
