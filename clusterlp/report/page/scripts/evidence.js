// Adds up the weights between groups of nodes, which is what a move or a merge would change.

const ownPairs = data.scores.length;  // The later pairs are sums, with a rest at one end.
const sizeOf = (nodes) => sum(nodes.map((node) => data.sizes[node]));
const recordsIn = (nodes) => sum(nodes.map(countOf));

class Tally {
  support = 0;
  opposition = 0;  // of the listed pairs
  listed = 0;
  mass = 0;
  pairs = [];  // those between two records, as [pair, node, other]

  add(pair, node, other) {
    const weight = data.weights[pair];
    const isOwn = pair < ownPairs;
    this.support += Math.max(weight, 0);
    this.opposition += Math.max(-weight, 0);
    this.listed += isOwn ? 1 : data.summedCounts[pair - ownPairs];
    this.mass += isOwn ? data.sizes[node] * data.sizes[other] : data.summedMasses[pair - ownPairs];
    if (isOwn) this.pairs.push([pair, node, other]);
  }

  /** Counts the unlisted pairs too, given all pairs' number and the sum of their sizes' products. */
  closed(count, mass) {
    this.unlisted = count - this.listed;
    this.silence = this.unlisted ? data.penalty * Math.max(mass - this.mass, 0) : 0;
    this.against = this.opposition + this.silence;
    this.net = difference(this.support, this.against);
    return this;
  }
}

/** A difference in which rounding errors count as 0. */
const difference = (first, second) => (Math.abs(first - second) > 1e-11 * Math.abs(first) ? first - second : 0);

/** The evidence between two disjoint lists of nodes. */
function evidence(nodes, others) {
  const [tally, wanted] = [new Tally(), new Set(others)];
  forPairs(nodes, (pair, node, other) => wanted.has(other) && tally.add(pair, node, other));
  return tally.closed(recordsIn(nodes) * recordsIn(others), sizeOf(nodes) * sizeOf(others));
}

/** The evidence between a cluster and each that a listed pair ties it to, by that other cluster. */
function tiesOf(cluster) {
  const [ties, nodes] = [new Map(), nodesOf(cluster)];
  forPairs(nodes, (pair, node, other) => {
    const rival = clusterOf[other];
    if (rival !== cluster) (ties.get(rival) ?? ties.set(rival, new Tally()).get(rival)).add(pair, node, other);
  });
  const size = sizeOf(nodes);
  for (const [rival, tally] of ties) tally.closed(data.counts[cluster] * data.counts[rival], size * sizeOf(nodesOf(rival)));
  return ties;
}

/** The two records of a tally's strongest pair, or else the first of each cluster. */
function strongestPair(tally, cluster, rival) {
  const best = tally.pairs.reduce((one, other) => (data.weights[other[0]] > data.weights[one[0]] ? other : one), tally.pairs[0]);
  return best ? best.slice(1) : [data.starts[cluster], data.starts[rival]];
}

const bondsOf = (nodes) => nodes.flatMap((node) => bondsOfNode.get(node) ?? []);
const apartGroupsOf = (nodes) => bondsOf(nodes).flatMap((bond) => apartGroupsOfBond.get(bond) ?? []);

/** What forbids that some nodes leave `mates` and join `hosts`, or null. */
function obstacle(nodes, mates, hosts) {
  const [bonds, groups] = [new Set(bondsOf(nodes)), new Set(apartGroupsOf(nodes))];
  if (bondsOf(mates).some((bond) => bonds.has(bond))) return "a must-link forbids it";
  if (apartGroupsOf(hosts).some((group) => groups.has(group))) return "a cannot-link forbids it";
  return recordsIn(nodes) + recordsIn(hosts) > (data.maxSize ?? Infinity) ? "the size limit forbids it" : null;
}

/** What it would cost, with the evidence that it would overrule and honour. */
function move(nodes, mates, hosts) {
  const [left, joined] = [evidence(nodes, mates), evidence(nodes, hosts)];
  return {
    overruled: left.support + joined.against,
    honoured: left.against + joined.support,
    cost: difference(left.support + joined.against, left.against + joined.support),
    obstacle: obstacle(nodes, mates, hosts),
  };
}
