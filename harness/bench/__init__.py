"""Benchmarks. Each suite is a module with `measure(data, plot) -> Findings`."""

SUITES = {
    "mwu": "the paper's algorithm on the PACE graphs, beside leidenalg; needs --data",
    "sublinear": "queries on implicit graphs, and time beside igraph on dense ones",
}
