// The view Clusters: a list to search and sort, beside the chosen cluster.

function clustersView(section) {
  const orders = { size: data.counts, cost: data.costs, doubt: data.clusterDoubts };
  const options = (values) => values.map((value) => html("option", {}, value));
  const query = html("input", { type: "search", id: "search", "aria-label": "Search", placeholder: "Search any id or field", oninput: list, onkeydown: openFirst });
  const order = html("select", { id: "order", onchange: list }, options(Object.keys(orders)));
  const change = html("select", { id: "change", onchange: list }, options(["all", "kept", "grown", "merged", "split", "new"]));
  const [status, results] = [html("p", { class: "aside", role: "status" }), html("div", { id: "results" })];
  const detail = html("div", { class: "stack", id: "cluster", tabindex: -1 });
  const panes = html("div", { class: "panes" }, card(null, query,
    html("div", { class: "row" }, html("label", {}, "Sort by ", order), data.changes && html("label", {}, "Show ", change)),
    status, results), detail);
  let [found, chosen] = [[], null];

  function list() {
    const hits = new Map();  // each cluster's first matching record
    const [text, values] = [query.value.trim(), orders[order.value]];
    if (text) for (const record of search(query.value)) if (!hits.has(clusterOf[record])) hits.set(clusterOf[record], record);
    const isNamed = (cluster) => data.clusterIds[cluster] === text;
    const exactness = (cluster) => 2 * (hits.has(cluster) && names[hits.get(cluster)].trim() === text) + isNamed(cluster);
    found = range(0, clusterCount)
      .filter((cluster) => !text || hits.has(cluster) || isNamed(cluster))
      .filter((cluster) => change.value === "all" || data.changes[cluster] === change.value)
      .sort((one, other) => (text && exactness(other) - exactness(one)) || values[other] - values[one]);
    fill(status, found.length ? counted(found.length, "cluster") : text ? "No cluster matches." : "There are no clusters.");
    const entry = (cluster) => html("li", {}, html("a", { href: `#clusters/${cluster}`, "aria-current": cluster === chosen && "true" },
      html("span", {}, html("strong", {}, data.clusterIds[cluster]), "  ", preview(cluster, hits.get(cluster))),
      html("span", { class: "aside" }, figuresOf(cluster))));
    fill(results, paged(found.length, 50, (count) => html("ul", { class: "choices" }, found.slice(0, count).map(entry))));
  }

  function openFirst(event) {
    if (event.key === "Enter" && found.length) location.hash = `clusters/${found[0]}`;
  }

  fill(section, panes);
  list();
  return (wanted) => {
    if ([...change.options].some((option) => option.value === wanted) && data.changes) {
      [change.value, query.value] = [wanted, ""];
      list();
    }
    const isOpened = Number(wanted) in data.counts;
    chosen = isOpened ? Number(wanted) : found[0];
    panes.classList.toggle("opened", isOpened);
    for (const each of results.querySelectorAll("a")) {
      each.hash === `#clusters/${chosen}` ? each.setAttribute("aria-current", "true") : each.removeAttribute("aria-current");
    }
    fill(detail, chosen !== undefined && clusterDetail(chosen));
    return isOpened && detail;
  };
}

const figuresOf = (cluster) =>
  `${countedRecords(data.counts[cluster])} · cost ${number(data.costs[cluster])} · doubt ${data.clusterDoubts[cluster].toFixed(2)}`;

/** A few words on a cluster: by default on its middle record, as the first and last are the least typical. */
function preview(cluster, record = (data.starts[cluster] + data.starts[cluster + 1]) >> 1) {
  const others = range(data.starts[cluster], Math.min(data.starts[cluster] + 6, data.starts[cluster + 1]));
  return fieldsLine(record) || [...new Set([record, ...others])].map((each) => names[each]).join(", ");
}

function clusterDetail(cluster) {
  const [records, pairs] = [recordsOf(cluster), pairsAround(cluster)];
  const more = [[" Doubt", (record) => data.doubts[record].toFixed(2)]];
  if (data.earlierIds) more.push(["Was in", (record) => data.earlierIds[record] ?? html("em", {}, "new")]);
  const overruled = byStrength([...pairs.cut, ...pairs.inside.filter(([pair]) => data.weights[pair] < 0)]);
  const hidden = data.counts[cluster] - records.length;
  const heading = html("div", { class: "row spaced" },
    html("h2", {}, clusterName(cluster), " ", data.changes && html("span", { class: "badge" }, data.changes[cluster])),
    aside(figuresOf(cluster)));
  const members = card(null, heading,
    html("div", { class: "records" }, recordTable(records, { more, step: MOST_IN_A_RING })),
    data.fields.length > 0 && records.length > 1 && aside(html("mark", {}, "Marked"), " words differ from the cluster's most common value."),
    hidden > 0 && aside(`This page leaves out ${number(hidden)} more. The costs count them.`));
  const hasFields = data.fields.length > 0;  // Without any, the table needs only half the width.
  return [
    html("a", { class: "back", href: "#clusters" }, "← All clusters"),
    hasFields && members,
    html("div", { class: "grid" },
      !hasFields && members,
      (records.length > 1 || pairs.cut.length > 0) && card("Its pairs", drawing(records, pairs)),
      card("Nearest rivals", rivalTable(cluster)),
      overruled.length > 0 && card(counted(overruled.length, "overruled pair"), pairTable(overruled))),
  ];
}

/** The clusters that most evidence speaks for joining, and then those that cost least to join. */
function rivalTable(cluster) {
  const rivals = [...tiesOf(cluster)].sort(([, one], [, other]) => other.support - one.support || other.net - one.net);
  if (!rivals.length) return aside("No listed pair ties it to another cluster in this page.");
  const row = ([rival, tally]) => [
    [clusterLink(rival), html("span", { class: "preview aside" }, preview(rival))],
    number(tally.support),
    [
      obstacle(nodesOf(cluster), [], nodesOf(rival)) ? "forbidden" : signed(-tally.net),
      html("br"),
      link(`why/${strongestPair(tally, cluster, rival).join("/")}`, "Why?"),
    ],
  ];
  return paged(rivals.length, 4, (count) => table(["Rival", " For", " Merge cost"], rivals.slice(0, count).map(row)));
}
