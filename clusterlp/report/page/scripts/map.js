// The view Map: the largest clusters, their closest neighbours, and the ties among them.

function mapView(section) {
  const isNarrow = section.clientWidth < 600;
  const [width, height, most] = isNarrow ? [360, 460, 24] : [1000, 560, 60];
  const largest = range(0, clusterCount).sort((one, other) => data.counts[other] - data.counts[one] || data.costs[other] - data.costs[one]);
  const known = new Map();
  const ties = (cluster) => known.get(cluster) ?? known.set(cluster, [...tiesOf(cluster)]).get(cluster);
  const balance = (tally) => tally.support - tally.opposition;
  const neighbours = largest.slice(0, most / 2).flatMap(ties).filter(([, tally]) => tally.support > 0)
    .sort(([, one], [, other]) => other.support - one.support).map(([rival]) => rival);
  const clusters = [...new Set([...largest.slice(0, most / 2), ...neighbours, ...largest.slice(0, most)])].slice(0, most);
  if (!clusters.length) return void fill(section, card("Map", aside("There are no clusters.")));

  // Each cluster brings its three strongest ties, so that a dense network stays readable.
  const drawn = new Map();
  clusters.forEach((cluster, k) => {
    const strongest = ties(cluster).filter(([rival, tally]) => clusters.includes(rival) && balance(tally))
      .sort(([, one], [, other]) => Math.abs(balance(other)) - Math.abs(balance(one))).slice(0, 3);
    for (const [rival, tally] of strongest) {
      const ends = [k, clusters.indexOf(rival)].sort((one, other) => one - other);
      drawn.set(ends.join(), { ends, weight: balance(tally), listed: tally.listed });
    }
  });
  const lines = [...drawn.values()].sort((one, other) => Math.abs(other.weight) - Math.abs(one.weight));
  const area = Math.min(0.09 * width * height / sum(clusters.map((cluster) => data.counts[cluster])), 4000 / data.counts[largest[0]]);
  const radii = clusters.map((cluster) => Math.max(6, Math.sqrt(area * data.counts[cluster] / Math.PI)));
  const places = layout(radii, lines.filter((line) => line.weight > 0), width, height);

  const line = ({ ends, weight }) => svg("line", {
    class: weight > 0 ? "agrees" : "against", "stroke-width": 0.8 + 3.2 * Math.abs(weight / lines[0].weight),
    x1: places[ends[0]][0], y1: places[ends[0]][1], x2: places[ends[1]][0], y2: places[ends[1]][1],
  });
  const circle = (cluster, k) => svg("a", { href: `#clusters/${cluster}` },
    svg("title", {}, `${clusterName(cluster)}: ${countedRecords(data.counts[cluster])}\n${preview(cluster)}`),
    svg("circle", { class: "node", cx: places[k][0], cy: places[k][1], r: radii[k] }),
    radii[k] > 3.6 * Math.min(data.clusterIds[cluster].length, 8) + 2 && svg("text",
      { class: "strong", x: places[k][0], y: places[k][1] + 4, "text-anchor": "middle" }, shortened(data.clusterIds[cluster], 8)));
  const row = ({ ends, weight, listed }) => [...ends.map((k) => clusterLink(clusters[k])), number(listed), signed(weight)];
  fill(section,
    card("Clusters and their ties",
      svg("svg", { class: "chart map", viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "Map" }, lines.map(line), clusters.map(circle)),
      legend(
        [svg("circle", { class: "node", cx: 19, cy: 6, r: 6 }), "a cluster, with its size as the area"],
        lines.some((each) => each.weight > 0) && [stroke("agrees", 3), "listed pairs for, on balance"],
        lines.some((each) => each.weight < 0) && [stroke("against", 3), "listed pairs against"]),
      aside(clusters.length < clusterCount && `These are ${clusters.length} of ${counted(clusterCount, "cluster")}: the largest, and those most tied to them. `,
        "Each is drawn with its three strongest ties.")),
    lines.length > 0 && card("Strongest ties", paged(lines.length, 8, (count) => table(["Between", "And", " Pairs", " Weight"], lines.slice(0, count).map(row)))));
}

/** Places circles by forces (Fruchterman and Reingold, 1991): all repel, and ties and the centre pull. */
function layout(radii, ties, width, height) {
  const STEPS = 300;
  const spacing = Math.min(70, 0.45 * Math.sqrt(width * height / radii.length));
  const places = radii.map((_, k) => [Math.cos, Math.sin].map((wave, axis) => [width, height][axis] / 2 + spacing * Math.sqrt(k) * wave(2.4 * k)));
  for (let step = 0; step < STEPS; step++) {
    const forces = places.map(([x, y]) => [(width / 2 - x) * 90 / width, (height / 2 - y) * 90 * width / height ** 2]);
    const push = (one, other, strength) => {
      const offset = [0, 1].map((axis) => places[one][axis] - places[other][axis]);
      const distance = Math.hypot(...offset) || 1;
      const force = strength(distance - radii[one] - radii[other]) / distance;
      for (const axis of [0, 1]) {
        forces[one][axis] += force * offset[axis];
        forces[other][axis] -= force * offset[axis];
      }
    };
    for (let one = 0; one < radii.length; one++) {
      for (let other = 0; other < one; other++) push(one, other, (gap) => 0.12 * spacing ** 2 / Math.max(gap, 1));
    }
    for (const { ends } of ties) push(...ends, (gap) => -0.35 * Math.max(gap - spacing / 2, 0));
    places.forEach((place, k) => {
      const scale = Math.min(1, 20 * (1 - step / STEPS) ** 2 / (Math.hypot(...forces[k]) || 1));
      [width, height].forEach((extent, axis) => {
        place[axis] = Math.min(Math.max(place[axis] + scale * forces[k][axis], radii[k] + 4), extent - radii[k] - 4);
      });
    });
  }
  for (const [axis, extent] of [width, height].entries()) {  // Spread them over the room that is left.
    const room = places.map((place, k) => (extent / 2 - radii[k] - 4) / Math.abs(place[axis] - extent / 2));
    for (const place of places) place[axis] = extent / 2 + Math.min(2.5, ...room) * (place[axis] - extent / 2);
  }
  return places;
}
