// The view Why: the evidence on any two records, and what it would cost to decide otherwise.

function whyView(section) {
  let chosen = [null, null];
  const pickers = ["First", "Second"].map((title, side) => recordPicker(`${title} ${noun}`, `pick-${side}`, (record) => {
    chosen[side] = record;
    location.hash = `why/${chosen.map((each) => each ?? "x").join("/")}`;
  }));
  const answer = html("div", { class: "stack", id: "reasons", tabindex: -1 });
  fill(section, card(null, html("div", { class: "grid" }, pickers.map(({ element }) => element))), answer);
  return (...route) => {
    if (route.length) chosen = [0, 1].map((side) => (isRecord(Number(route[side])) ? Number(route[side]) : null));
    pickers.forEach(({ input }, side) => chosen[side] !== null && (input.value = names[chosen[side]]));
    const isPair = !chosen.includes(null) && chosen[0] !== chosen[1];
    const example = data.questions[0]?.ends;
    fill(answer, isPair ? reasons(...chosen) : card(null,
      html("p", {}, `Choose two different ${nouns}, to see what speaks for and against joining them.`),
      example && html("p", {}, link(`why/${example.join("/")}`, "Start with the most doubtful pair →"))));
    return isPair ? answer : route.length > 0 && pickers[Math.max(chosen.indexOf(null), 0)].input;
  };
}

function recordPicker(title, id, choose) {
  const choices = html("ul", { class: "choices" });
  const pick = (record) => {
    fill(choices);
    choose(record);
  };
  const entry = (record) => html("li", {}, button(
    html("span", {}, html("strong", {}, names[record]), " ", fieldsLine(record)), () => pick(record)));
  const oninput = () => {
    const found = input.value.trim() ? search(input.value).slice(0, 6) : null;
    fill(choices, found && (found.length ? found.map(entry) : html("li", { class: "aside" }, `No ${noun} matches.`)));
  };
  const onkeydown = (event) => event.key === "Enter" && choices.querySelector("button")?.click();
  const input = html("input", { type: "search", id, placeholder: "Search any id or field", autocomplete: "off", oninput, onkeydown });
  return { input, element: html("div", {}, html("label", {}, title, input), choices) };
}

/** What the input says of two records themselves, in a sentence. */
function directEvidence(left, right) {
  const { pairs, net } = evidence([left], [right]);
  if (pairs.length) return `Their own pair has ${pairText(pairs[0][0])}.`;
  return `Their own pair is not listed, which weighs ${signed(net)}.`;
}

function reasons(left, right) {
  const areJoined = clusterOf[left] === clusterOf[right];
  const mates = (record) => nodesOf(clusterOf[record]).filter((node) => node !== record);
  const [lefts, rights] = [left, right].map((record) => nodesOf(clusterOf[record]));
  const name = (record) => html("strong", {}, shortened(names[record], 40));
  const moves = areJoined
    ? [left, right].map((record) => [["Take ", name(record), " out, to be alone"], move([record], mates(record), [])])
    : [
      [["Move ", name(left), ` to ${clusterName(clusterOf[right])}`], move([left], mates(left), rights)],
      [["Move ", name(right), ` to ${clusterName(clusterOf[left])}`], move([right], mates(right), lefts)],
      ["Merge the two clusters", move(lefts, [], rights)],
    ];
  const tallies = areJoined
    ? [evidence([left], mates(left)), evidence([right], mates(right).filter((node) => node !== left))]
    : [evidence(lefts, rights)];
  const total = (part) => sum(tallies.map((tally) => tally[part]));
  const pairs = byStrength(tallies.flatMap((tally) => tally.pairs));
  const scope = areJoined ? "between these two and their cluster" : "between their two clusters";
  const side = (title, weight, sign, more) => {
    const own = pairs.filter(([pair]) => sign * data.weights[pair] > 0);
    return card(`${title}: ${number(weight)}`, aside(`${capital(counted(own.length, "listed pair"))} ${scope}.`, more), own.length > 0 && pairTable(own));
  };
  const row = ([text, { cost, overruled, honoured, obstacle: cause }]) => html("tr", {},
    html("td", { class: "wraps" }, text, cause && html("span", { class: "value aside" }, capital(cause))),
    [number(overruled), number(honoured), html("strong", {}, signed(cost))].map((cell) => html("td", { class: "number" }, cell)));
  const titles = ["Overrules", "Honours", "Cost"].map((title) => html("th", { class: "number" }, title));
  return [
    html("div", { class: "grid" },
      card(areJoined ? "They share a cluster" : "They are in different clusters", html("p", {}, directEvidence(left, right)), facing(left, right)),
      card("What a change would cost",
        html("div", { class: "scrolls" }, html("table", { id: "moves" }, html("thead", {}, html("tr", {}, html("th", {}, "Change"), titles)), html("tbody", {}, moves.map(row)))),
        aside("A change overrules evidence that the clustering honours now, and honours some that it overrules. The cost is the difference."))),
    html("div", { class: "grid" },
      side("Evidence for", total("support"), 1),
      side("Evidence against", total("against"), -1,
        total("silence") > 0 && ` ${counted(total("unlisted"), "unlisted pair")} there weigh${total("unlisted") === 1 ? "s" : ""} ${signed(-total("silence"))}.`)),
  ];
}
