"""The nouns: graphs, points of the LP, clusterings, their costs, and proofs."""
