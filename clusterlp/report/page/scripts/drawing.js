// Draws a cluster's pairs: as a ring of its records, or if they are many as a matrix.

const MOST_IN_A_RING = 14;
const MOST_OUTSIDERS = 5;
const MOST_CELLS = 48;

/** The cluster's listed pairs between records: those inside it, and the positive ones that leave it. */
function pairsAround(cluster) {
  const [inside, cut] = [[], []];
  forPairs(recordsOf(cluster), (pair, node, other) => {
    if (!isRecord(other)) return;
    if (clusterOf[other] !== cluster) data.weights[pair] > 0 && cut.push([pair, node, other]);
    else if (node < other) inside.push([pair, node, other]);
  });
  return { inside, cut: byStrength(cut) };
}

const drawing = (records, pairs) => (records.length > MOST_IN_A_RING ? matrix(records, pairs.inside) : ring(records, pairs));

function ring(records, { inside, cut }) {
  const outsiders = [...new Set(cut.map(([, , other]) => other))].slice(0, MOST_OUTSIDERS);
  // Members fill an arc that is open to the right, where the outsiders stand in a column.
  const [centre, arc] = outsiders.length ? [175, 1.35 * Math.PI] : [210, 2 * Math.PI * (1 - 1 / records.length)];
  const radius = Math.min(105, 45 + 12 * records.length);
  const places = new Map(records.map((record, k) => {
    const angle = Math.PI + (records.length > 1 ? arc * (0.5 - k / (records.length - 1)) : 0);
    return [record, [centre + radius * Math.cos(angle), -radius * Math.sin(angle), Math.cos(angle), -Math.sin(angle)]];
  }));
  outsiders.forEach((record, k) => places.set(record, [325, (k - (outsiders.length - 1) / 2) * 42, 1, 0]));

  const line = (kind, node, other, width, text) => {
    const [[x1, y1], [x2, y2]] = [places.get(node), places.get(other)];
    return svg("line", { class: kind, x1, y1, x2, y2, "stroke-width": width }, svg("title", {}, `${names[node]} – ${names[other]}: ${text}`));
  };
  const listed = (kind, least) => ([pair, node, other]) =>
    line(kind, node, other, least + Math.min(1.5, Math.abs(data.weights[pair]) / data.unit), pairText(pair));
  const known = new Set(inside.map(([, node, other]) => `${node} ${other}`));
  const unlisted = records.flatMap((node) => records.map((other) => [node, other]))
    .filter(([node, other]) => data.penalty > 0 && node < other && !known.has(`${node} ${other}`));
  const against = inside.filter(([pair]) => data.weights[pair] < 0);
  const agreeing = inside.filter(([pair]) => data.weights[pair] >= 0);
  const dot = ([record, [x, y, across, down]]) => svg("g", {}, svg("title", {}, `${names[record]}\n${fieldsLine(record)}`),
    outsiders.includes(record)
      ? svg("rect", { class: "node outside", x: x - 6, y: y - 6, width: 12, height: 12 })
      : svg("circle", { class: "node", cx: x, cy: y, r: 8 }),
    svg("text", {
      class: "label", x: x + 12 * across, y: y + 4 + 17 * down, "text-anchor": across < -0.3 ? "end" : across > 0.3 ? "start" : "middle",
    }, shortened(names[record], 11)));
  const height = highest([...places.values()].map(([, y]) => Math.abs(y))) + 30;
  const label = `${counted(agreeing.length, "pair")} joined as they ask, ${against.length} joined against their weight, and ${cut.length} cut`;
  return [
    svg("svg", { class: "chart ring", viewBox: `-15 ${-height} 440 ${2 * height}`, role: "img", "aria-label": label },
      unlisted.map(([node, other]) => line("unlisted", node, other, 1.3, "not listed")),
      agreeing.map(listed("agrees", 0.5)),
      against.map(listed("against", 2.5)),
      cut.filter(([, , other]) => places.has(other)).map(listed("cut", 2.2)),
      [...places].map(dot)),
    legend(
      agreeing.length > 0 && [stroke("agrees", 1.5), "for, and joined"],
      against.length > 0 && [stroke("against", 3), "against, but joined"],
      unlisted.length > 0 && [stroke("unlisted", 1.3), "not listed, but joined"],
      cut.length > 0 && [[stroke("cut", 3), svg("rect", { class: "node outside", x: 16, y: 2, width: 8, height: 8 })], "for, but cut"],
    ),
  ];
}

function matrix(records, inside) {
  const cells = Math.min(records.length, MOST_CELLS);
  const side = 400 / cells;
  const cellOf = (record) => Math.floor((record - records[0]) * cells / records.length);
  const [support, opposition] = [new Float64Array(cells * cells), new Float64Array(cells * cells)];
  for (const [pair, node, other] of inside) {
    const [totals, row, column] = [data.weights[pair] < 0 ? opposition : support, cellOf(node), cellOf(other)];
    totals[row * cells + column] += Math.abs(data.weights[pair]);
    totals[column * cells + row] += Math.abs(data.weights[pair]);
  }
  const cross = (x, y, size) => svg("path", { class: "against", d: `M${x} ${y}l${size} ${size}m0 ${-size}l${-size} ${size}`, "stroke-width": 1.6 });
  const most = highest(support);
  const marks = range(0, cells * cells).filter((cell) => support[cell] || opposition[cell]).map((cell) => {
    const [row, column] = [Math.floor(cell / cells), cell % cells];
    const [x, y] = [column * side, row * side];
    const mark = opposition[cell] > support[cell]
      ? cross(x + 0.2 * side, y + 0.2 * side, 0.6 * side)
      : svg("rect", { class: "agrees", x: x + 0.5, y: y + 0.5, width: side - 1, height: side - 1, opacity: 0.15 + 0.85 * support[cell] / most });
    const title = `${names[records[row]]} – ${names[records[column]]}: weight ${signed(support[cell] - opposition[cell])}`;
    return fill(mark, cells === records.length && svg("title", {}, title));
  });
  return [
    svg("svg", { class: "chart matrix", viewBox: "-1 -1 402 402", role: "img", "aria-label": `A matrix of ${counted(inside.length, "listed pair")}` },
      svg("rect", { class: "frame", width: 400, height: 400 }), marks),
    legend(
      [svg("rect", { class: "agrees", x: 14, width: 12, height: 12 }), "for"],
      [cross(16, 2, 8), "against, but joined"],
      [svg("rect", { class: "frame", x: 14, y: 1, width: 10, height: 10 }), "not listed"],
    ),
    aside(`Rows and columns follow the table, so a weak cut shows as two blocks.`,
      cells < records.length && ` A cell sums the pairs of about ${number(Math.round(10 * records.length / cells) / 10)} ${nouns} each way.`),
  ];
}
