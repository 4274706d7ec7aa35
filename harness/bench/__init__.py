"""The benchmark suites that `python -m harness bench SUITE` runs.

`SUITES` maps the name of each suite to its line of help. The module of that name has a function
`measure(data, plot) -> Findings`: `data` is the folder given as `--data`, or None, and `plot` is
the path at which the suite may save a figure. The other modules hold what the suites share. This
file imports none of them, so that the help text loads fast.
"""

SUITES = {
    "mwu": "the paper's algorithm on the PACE graphs, beside leidenalg; needs --data",
    "epsilon": "ratio, rounds and time of the paper's algorithm, for ε from 0.5 to 0.01",
    "rounding": "proofs of the rounding ratios, and the derandomised rounding's cost and time",
    "sublinear": "queries on implicit graphs, and time beside igraph on dense ones",
    "exact": "proofs of optimality on the PACE exact track, 60 s a graph; needs --data",
    "bounds": "certified bounds on SNAP graphs, 120 s a graph; needs --data",
    "gaps": "certified bounds on dense graphs and dense cores, by default and in 60 s; needs --data",
    "partitions": "proofs of optimality on CP-Lib, 60 s or 10 minutes each; needs --data",
    "weighted": "proofs for weighted editing, signed networks, multicut and modularity; needs --data",
    "auto": "the default solver beside Leiden, Pivot and KaPoCE; needs --data",
    "scale": "the default solver on 10 million edges, on hubs, and from a cold start",
    "speed": "auto and mwu beside igraph on up to 10 million edges; limits, threads; needs --data",
    "page": "the review queue's gain in F1, and the size and speed of --report; needs --data",
    "race": "auto with the time and threads of each peer, on large graphs; needs --data",
    "start": "the first run, which compiles kernels, later runs, and calls on small graphs",
    "records": "deduplication, beside components and average link; needs --data",
    "cplib": "clique partitioning on CP-Lib, against the best known values; needs --data",
    "signed": "signed networks and multicut, beside two other solvers; needs --data",
    "modularity": "modularity beside Leiden and VieClus; needs --data",
    "mpc": "rounds, words and speed-up of the parallel algorithm; needs --data",
    "workers": "auto on Dask, on 50 million scored pairs: time, memory and cost",
    "families": "every family through the checks of run, for each of the paper's methods",
    "faults": "which check catches which seeded fault",
    "coverage": "which lines of the paper's methods the default checks reach",
    "mutations": "how many random mutants of the paper's methods the default checks catch",
    "read": "loading 10 million edges, beside pyarrow and pandas",
}
