// Finds records, and shows their fields with the differences marked.

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let searchTexts;

/** The records whose id and fields hold all words of the query. One with that very id comes first. */
function search(query) {
  searchTexts ??= names.map((name, record) => folded([name, ...data.fields.map(([, cells]) => cells[record])].join("\n")));
  const words = folded(query).split(/\s+/).filter(Boolean);
  const found = range(0, recordCount).filter((record) => words.every((word) => searchTexts[record].includes(word)));
  const exact = [query, query.trim()].map((name) => names.indexOf(name)).find(isRecord);
  return exact === undefined ? found : [exact, ...found.filter((record) => record !== exact)];
}

const fieldsLine = (record) => data.fields.map(([, cells]) => cells[record]).filter(Boolean).slice(0, 4).join(" · ");
const nameOf = (record) => html("span", { class: "value" }, names[record]);

/** The value that most of the records have, blanks aside. */
function commonest(cells, records) {
  const counts = new Map();
  for (const record of records) if (cells[record]) counts.set(cells[record], (counts.get(cells[record]) ?? 0) + 1);
  return [...counts].reduce((best, each) => (each[1] > best[1] ? each : best), ["", 0])[0];
}

/** A value in which the words that `usual` lacks are marked. If only their order differs, all are. */
function marked(value, usual) {
  if (!value) return html("span", { class: "blank" }, "—");
  if (!usual || value === usual) return html("span", { class: "value" }, value);
  const known = new Set(usual.split(/\s+/));
  const words = value.split(/(\s+)/);  // with the blanks between them, which are new between new words
  const isNew = (k) => (k % 2 ? isNew(k - 1) && isNew(k + 1) : words[k] !== "" && !known.has(words[k]));
  const pieces = [];
  words.forEach((word, k) => {
    if (k > 0 && isNew(k) && isNew(k - 1)) pieces.at(-1).textContent += word;
    else pieces.push(isNew(k) ? html("mark", {}, word) : word);
  });
  const isMarked = pieces.some((piece) => typeof piece !== "string");
  return html("span", { class: "value" }, isMarked ? pieces : html("mark", {}, value));
}

/** A row for each record. `more` holds further columns, as [title, the cell of a record]. */
function recordTable(records, { more = [], asked = null, step = 25 } = {}) {
  const columns = [
    [capital(noun), nameOf],
    ...data.fields.map(([title, cells]) => {
      const usual = commonest(cells, records);
      return [html("span", { class: "value" }, title), (record) => marked(cells[record], usual)];
    }),
    ...more,
  ];
  return paged(records.length, step, (count) => table(
    columns.map(([title]) => title),
    records.slice(0, count).map((record) => columns.map(([, cell]) => cell(record))),
    (row) => (records[row] === asked ? "asked" : null),
  ));
}

/** Two records side by side, with a row for each field. */
function facing(left, right) {
  const row = (title, cell) => html("tr", {}, html("th", { scope: "row" }, title), html("td", {}, cell(left, right)), html("td", {}, cell(right, left)));
  return html("div", { class: "scrolls" }, html("table", { class: "facing" }, html("tbody", {},
    row(capital(noun), (record) => html("strong", {}, nameOf(record))),
    data.fields.map(([title, cells]) => row(title, (own, other) => marked(cells[own], cells[other]))),
    row("In", (record) => clusterLink(clusterOf[record])))));
}

/** A listed pair's score and weight, in words. */
function pairText(pair) {
  const weight = `weight ${signed(data.weights[pair])}`;
  return Number.isNaN(data.scores[pair]) ? weight : `score ${number(data.scores[pair])}, ${weight}`;
}

/** A table of pairs, given as [pair, node, other]. */
function pairTable(pairs) {
  const hasScores = pairs.some(([pair]) => !Number.isNaN(data.scores[pair]));
  const row = ([pair, node, other]) => [
    nameOf(node),
    nameOf(other),
    ...(hasScores ? [number(data.scores[pair])] : []),
    signed(data.weights[pair]),
    link(`why/${node}/${other}`, "Why?"),
  ];
  const titles = [capital(noun), "With", ...(hasScores ? [" Score"] : []), " Weight", ""];
  return paged(pairs.length, 6, (count) => table(titles, pairs.slice(0, count).map(row)));
}

const byStrength = (pairs) => pairs.sort(([one], [other]) => Math.abs(data.weights[other]) - Math.abs(data.weights[one]));
