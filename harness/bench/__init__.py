"""Benchmarks. Each suite is a module with `measure(data, plot) -> Findings`."""

SUITES = {
    "mwu": "the paper's algorithm on the PACE graphs, beside leidenalg; needs --data",
    "epsilon": "ratio, rounds and time of the paper's algorithm, for ε from 0.5 to 0.01",
    "sublinear": "queries on implicit graphs, and time beside igraph on dense ones",
    "exact": "proofs of optimality on the PACE exact track, 60 s a graph; needs --data",
    "bounds": "certified bounds on SNAP graphs, 120 s a graph; needs --data",
    "gaps": "certified bounds on dense graphs and dense cores, by default and in 60 s; needs --data",
    "partitions": "proofs of optimality on CP-Lib, 60 s or 10 minutes each; needs --data",
    "weighted": "proofs for weighted editing, signed networks, multicut and modularity; needs --data",
    "auto": "the default solver beside Leiden, Pivot and KaPoCE; needs --data",
    "scale": "the default solver on 10 million edges, on hubs, and from a cold start",
    "speed": "auto and mwu beside igraph on up to 10 million edges; limits, threads; needs --data",
    "start": "the first run, beside the last release; needs a git clone",
    "records": "pair F1 on scored records, beside connected components; needs --data",
    "cplib": "clique partitioning on CP-Lib, against the best known values; needs --data",
    "signed": "signed networks and multicut, beside two other solvers; needs --data",
    "modularity": "modularity beside Leiden and VieClus; needs --data",
    "mpc": "rounds, words and speed-up of the parallel algorithm; needs --data",
    "families": "every family through the checks of run, for each of the paper's methods",
    "faults": "which check catches which seeded fault",
    "read": "loading 10 million edges, beside pyarrow and pandas",
}
