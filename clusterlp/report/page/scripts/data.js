// Unpacks what content.py wrote. Nodes below `recordCount` are records; the others are clusters' rests.

async function unpacked(block) {
  const text = atob(block.textContent);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const content = new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
  const { name, kind } = block.dataset;
  if (kind === "JSON") return content.json();
  return { [name]: new (kind === "Int32" ? Int32Array : Float64Array)(await content.arrayBuffer()) };
}

const data = Object.assign({}, ...await Promise.all([...document.querySelectorAll("script[data-kind]")].map(unpacked)));
const { names, noun, nouns } = data;
const recordCount = names.length;
const clusterCount = data.counts.length;

const clusterOf = new Int32Array(recordCount + clusterCount);
for (let cluster = 0; cluster < clusterCount; cluster++) {
  clusterOf.fill(cluster, data.starts[cluster], data.starts[cluster + 1]);
  clusterOf[recordCount + cluster] = cluster;
}

const isRecord = (node) => Number.isInteger(node) && node >= 0 && node < recordCount;
const recordsOf = (cluster) => range(data.starts[cluster], data.starts[cluster + 1]);
const nodesOf = (cluster) => [...recordsOf(cluster), recordCount + cluster];
const countedRecords = (count) => counted(count, noun, nouns);
const clusterName = (cluster) => `Cluster ${data.clusterIds[cluster]}`;
const clusterLink = (cluster) => link(`clusters/${cluster}`, clusterName(cluster));

/** The number of the input's vertices that a node stands for. */
function countOf(node) {
  const cluster = clusterOf[node];
  return isRecord(node) ? 1 : data.counts[cluster] - (data.starts[cluster + 1] - data.starts[cluster]);
}

// Each node's pairs, as a list that is linked through their two ends.
const firstEnd = new Int32Array(clusterOf.length).fill(-1);
const nextEnd = new Int32Array(2 * data.tails.length);
for (let end = nextEnd.length - 1; end >= 0; end--) {
  const node = (end & 1 ? data.heads : data.tails)[end >> 1];
  nextEnd[end] = firstEnd[node];
  firstEnd[node] = end;
}

/** Calls `visit(pair, node, other)` for each listed pair of each of the nodes. */
function forPairs(nodes, visit) {
  for (const node of nodes) {
    for (let end = firstEnd[node]; end >= 0; end = nextEnd[end]) {
      visit(end >> 1, node, (end & 1 ? data.tails : data.heads)[end >> 1]);
    }
  }
}

function grouped(keys, values) {
  const groups = new Map();
  keys.forEach((key, k) => (groups.get(key) ?? groups.set(key, []).get(key)).push(values[k]));
  return groups;
}

// A bond is a set of vertices that must link. Only a rest can have several.
const bondsOfNode = grouped(data.boundNodes, data.bonds);
const bondSizes = new Map([...data.bonds].map((bond, k) => [bond, data.bondSizes[k]]));
const apartGroupsOfBond = grouped(data.apartBonds, data.apartGroups);
