"""The tuning constants of the local search, grouped by the module that uses them.

None of them follows from theory. Where a comment gives no reason, the value was chosen by
measurement. Kernels compile these values in, so changing one at run time does not reach them.
A file with a kernel, and any file that it imports, takes the constants by name: importing this
module from its package would tie the kernel's cache to every file of the package.

- *Work* counts the links (entries of neighbour lists) that a step reads. It stands in for time, so
  that a run without a time limit can be repeated exactly.
- A *sweep* visits each node once. A *descent* makes improving moves only. An *episode* builds or
  changes a clustering, and then descends.
- A *pace* is the time of one pass over a large graph, which the search measures at its start.
- A name that ends in _TIME is a share of the time that is left.
- Temperatures are multiples of the typical weight of a positive pair, except for the population.

The sizes that make a graph large, and those of its bands, are in `solvers/model/layers.py`.
"""

# default.py
# These are kept free, so that a search can finish in time.
BANDED_FINISH_PACES, CHAINS_FINISH_PACES, NETWORK_FINISH_PACES = 0.5, 6, 3
TINY_PACES, TINY_TIME = 20, 0.5  # With less time left, tiny components are searched like the rest.
SETUP_PACES = 100  # With less time left, the graph is neither reordered nor reduced.
SEARCH_REDUCTION_ROUNDS, REDUCTION_TIME = 4, 0.1  # for the safe merges before a search

# schedule.py, whose table holds each step's budgets
EPISODE_SWEEPS, EPISODE_OVERHEAD = 20, 100_000  # An episode costs sweeps, and work in Python calls.
QUICK_WORK, QUICK_PACES = 2**21, 100  # With a larger sweep, or less time, the opening is quick.
FEWEST_CHILDREN = 8  # If the default cannot pay for these, it treats a dense graph as sparse.
# On a large graph, a step runs once, and then twice and four times as long, each time only if the run
# before has cut the cost by this share.
PAYING_SHARES = 0.002, 0.02, 0.02
# A step may take this multiple of its part of the time, and no more than this share unless it is last.
TIME_MARGIN, MOST_EXPLORING_TIME = 1.5, 0.7
FIRST_CYCLE_WORK, FIRST_CYCLE_SWEEPS = 20_000_000, (50, 2_000)  # that work, within these limits
CYCLE_GROWTH, POPULATION_GROWTH = 2, 4  # One large population beats several small ones by far.
LONGEST_ANNEAL = 20_000  # in sweeps; no cycle has more work either
STRETCH_EXCESS = 1.1  # The last run is planned this much too long. The deadline cuts it short.
FAR_BEHIND = 8  # A step that gains this many times less for its work loses half of its share ...
LEAST_FAVOUR = 0.25  # ... but keeps at least this part of it.

# iterated.py
COLD = 0.1  # Each anneal ends here, where a loss of 1 has odds of 1 in 22,000.
MILD = 0.55  # The opening anneal starts here, and so do the even chains on a weighted graph.
# Clusters melt at about factor * max(least, g) ** power, where g is a node's mean gain in its cluster.
# The rule is fitted to geometric, planted and PACE graphs.
MELTING_FACTOR, MELTING_LEAST_GAIN, MELTING_POWER = 0.4, 0.5, 0.8
QUENCH = 0.85  # Before this share of a cooling, large clusters freeze; after it, their borders do.
FREEZING_DIVISOR = 3  # At that point the temperature is still at least (hot - 1) / this.
COOLING_TIME = 0.9  # The rest is for the descent that follows.
ANNEAL_WORK_PER_CALL = 1_000_000  # between looks at the clock
SWEEPS_PER_NODE_GAIN, FEWEST_SWEEPS_RANGE = 12, (24, 200)  # for the shortest anneal

# episodes.py
OPENING_SWEEPS, OPENING_TIME = 8, 0.5  # for the anneal of a warm descent
CONTRACTION_NOISE, CONTRACTION_TIME = 0.3, 0.6  # The rest of the time is for the descent.
CONTRACTION_PACES = 30  # The noise and the first rounds take this long, and cannot be interrupted.
RESTART_CHANCE = 0.4  # The other perturbations are kicks.
RESTART_TEMPERATURES, RESTART_SWEEPS = (0.4, 1.5), 12  # A restart's anneal starts in this range.
REHEAT_CHANCE, REHEAT_SWEEPS = 0.5, 8  # for an anneal after a kick, which starts ...
REHEAT_LOWEST, REHEAT_SPAN = 0.3, 16  # ... log-uniformly from the lowest to the span times that

# kicks.py. Each pair (a, b) stands for a + clusters // b, so that a kick grows with the clustering.
KICK_SAMPLE = 32, 4  # the links that are sampled, to find some between clusters
KICK_SIZE = 2, 16  # the most links at which a kick acts

# moves.py
STEPS_PER_TEMPERATURE = 8  # Losses count in steps of 2^k, and a temperature is below this many.
MOST_LOSS_STEPS = 64  # A move that loses this many steps is never drawn.
MISSED_MOVES, LONGEST_SKIP = 0.02, 24  # A node skips the sweeps in which it expects so few moves.
NODES_AHEAD = 4  # how far ahead memory is fetched on a graph that outgrows the cache

# swaps.py
RIVAL_WORK_FACTOR = 32  # A node tries no rival with this many times its links and groups.

# multilevel.py
SWAP_PASSES = 3  # the most passes of swaps in one descent, each after passes of single moves
DESCENT_PASSES = 12  # the most passes over the nodes in one descent
ORDER_RUNS = 1024  # A large graph is visited in runs of nodes, as memory is read faster in order.
MOST_PARTS_SHARE = 0.95  # of the nodes. With more parts than that, whole clusters are contracted.

# greedy.py
# A level's threshold lets in this share of the nodes that can gain, and the least share of all nodes.
LEVEL_SHARE, LEAST_LEVEL_SHARE = 0.25, 0.08
FIRST_TIES = 8  # the tied merges of one cluster in the first level
NOISE_STEPS = 16  # Noisy weights are this many times as large, so that they stay integers.

# tiny.py
ENUMERATION_WORK_PER_CALL = 30_000_000  # between looks at the clock

# small.py
MOST_SMALL_PAIRS = 2**16  # the squares of the components' sizes, added up
# A component is easy once this many more attempts reach its best gain than miss it.
LEAD_OF_HITS = 10
MOST_ATTEMPTS, ATTEMPT_SWEEPS = 30, 2  # Each attempt has this many sweeps more than the last.
ATTEMPT_HEAT, ATTEMPT_COOLING = (0.15, 0.5), 0.4  # It starts in this range, and ends at this share.

# first.py
VOTE_WORK_PER_CALL = 2**19  # between looks at the clock

# reductions.py
MOST_REDUCTION_ROUNDS = 30
REDUCTION_WORK_PER_LINK, LEAST_REDUCTION_WORK = 16, 20_000_000  # for one round
LEAST_MERGED_SHARE = 0.002  # of the nodes. A round that would merge no more is not worth making.
TIES_PER_STRICT_PAIR = 2  # With more, a round merges ties (margin 0) and not strict pairs.

# banded.py
BAND_SHIFT = 0.382  # of a band, in each pass. The golden ratio keeps all cuts apart.
SWEEPS_PER_PASS, FEWEST_PASSES = 32, 3  # of an anneal ...
FEWEST_SWEEPS_PER_PASS = 8  # ... unless cutting the tiles would then take longer than the sweeps
LAST_PASS_EXTRA, LAST_PASS_TIME = 0.5, 0.95  # The last pass also descends, so it gets more time.
LAST_COOLING_TIME = 0.7  # of a tile in that pass; the rest is for the descent
MERGING_PACES = 4  # the time that must be left for merging clusters across tiles

# weighted.py
FUSION_PACES = 10  # A fusion takes up to this long before it first looks at the clock.
SMALL_SWEEP_WORK = 60_000  # Below this, an episode is mostly Python calls, so threads do not help.
MOVE_WORK = 8  # what a dense annealer's visit costs for moving the node, on average
POPULATION_TIME = 0.97  # The rest is for a descent and a fusion.

# dense.py
TABLE_ENTRIES_PER_LINK = 16  # at most, so that memory still follows the listed pairs
MOST_16_BIT_GAIN = 2**13  # Below this, sums have room to grow in 16 bits, which are twice as fast.

# population.py. Temperatures are shares of what a node's best move loses after a plain descent.
POPULATION_HOT, POPULATION_HOT_NODES = (0.36, 0.45), (100, 1000)  # Larger graphs freeze earlier.
POPULATION_COOL, POPULATION_FROZEN = 0.23, 0.02  # where the slow cooling ends, and the quench
FEWEST_QUENCH_SWEEPS, SWEEPS_PER_QUENCH_SWEEP = 8, 20  # The quench has 8 + sweeps // 20 sweeps.
FEWEST_CHILD_SWEEPS, NODES_PER_CHILD_SWEEP = 150, 3  # for the anneal of a child
CHILDREN_PER_MEMBER, FEWEST_MEMBERS = 12, 4  # These set the size of the first generation.
DENSE_SWEEPS_PER_CALL = 100  # between looks at the clock
