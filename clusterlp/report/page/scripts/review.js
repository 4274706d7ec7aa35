// The view Review: one doubtful decision at a time, answered by a key or a button.

function reviewView(section) {
  let answers = storedAnswers();
  let actions = [];
  const alert = html("p", { role: "alert" });

  function update(changed) {
    if (!Ledger.of(changed)) return fill(alert, "That contradicts an earlier answer or a constraint. Undo, answer for these two alone, or skip.");
    answers = changed;
    fill(alert, !store(answers) && "This browser cannot keep the answers: download them before you leave.");
    draw();
  }

  function download() {
    const href = URL.createObjectURL(decisionsFile(answers));
    html("a", { href, download: "decisions.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  function draw() {
    const [ledger, done] = [Ledger.of(answers), new Set(answers.map((answer) => answer.question))];
    // A question that earlier answers have settled is passed over.
    const index = data.questions.findIndex(({ ends }, k) => !done.has(k) && ledger.verdict(...ends) === null);
    const [question, given] = [data.questions[index], answers.filter((answer) => answer.match !== null)];
    const reply = (match, isWhole = false) => () => update([...answers, { question: index, match, isWhole }]);
    const isWide = question && takesWholeAnswers(question);
    actions = [
      question && ["s", "Same", reply(true), { class: "primary" }],
      question && ["d", "Different", reply(false), { class: "primary" }],
      isWide && ["a", "All the same", reply(true, true), { title: "Both groups are one" }],
      isWide && ["g", "Different groups", reply(false, true), { title: `No ${noun} of one group belongs with any of the other` }],
      question && ["k", "Skip", reply(null)],
      ["u", "Undo", () => update(answers.slice(0, -1)), { disabled: !answers.length }],
    ].filter(Boolean);
    const control = ([key, label, act, attributes]) =>
      button([label, html("kbd", { "aria-hidden": "true" }, key.toUpperCase())], act, { id: `key-${key}`, "aria-keyshortcuts": key, ...attributes });
    const focused = section.contains(document.activeElement) && document.activeElement.id;
    const skipped = answers.length - given.length;
    fill(section,
      card(null,
        html("div", { class: "row spaced" },
          html("h2", { "aria-live": "polite" }, question ? `Do these two ${nouns} belong together?` : data.questions.length ? "No question is left" : "There is nothing to review"),
          html("p", { class: "aside", id: "progress" }, question && `Question ${number(index + 1)} of ${number(data.questions.length)} · `, `${number(given.length)} answered`, skipped > 0 && ` · ${number(skipped)} skipped`)),
        html("div", { class: "row answers" }, actions.map(control),
          !question && skipped > 0 && button("Ask the skipped again", () => update(given))),
        alert,
        question && [facing(...question.ends), html("p", {}, context(question))]),
      question && question.counts[0] + question.counts[1] > 2 && html("div", { class: "grid" }, [0, 1].map((side) => groupCard(question, side))),
      card(null, html("div", { class: "row spaced" },
        html("p", {}, "Answers stay in this browser. To use them, download them and solve again with ", html("code", {}, "--decisions decisions.csv"), ".",
          data.earlierAnswers.length > 0 && " The file also holds the decisions that this result was solved with."),
        button("Download answers", download, { id: "download", disabled: !given.length && !data.earlierAnswers.length }))));
    if (focused !== false) (section.querySelector(`[id="${focused}"]:enabled`) ?? section).focus({ preventScroll: true });
  }

  addEventListener("keydown", (event) => {
    const action = actions.find(([key]) => key === event.key.toLowerCase());
    if (action && !section.hidden && !(event.ctrlKey || event.metaKey || event.altKey || event.repeat)) action[2]();
  });
  addEventListener("storage", (event) => {  // Another tab has this page open too.
    if (event.key !== storageKey) return;
    answers = storedAnswers();
    draw();
  });
  return draw;
}

/** What was decided on a question's two groups, and by which evidence. */
function context({ ends, support, net }) {
  const verb = clusterOf[ends[0]] === clusterOf[ends[1]] ? "joins their groups" : "keeps their groups apart";
  return [
    `The clustering ${verb}, with a weight of ${number(support)} for joining and ${number(difference(support, net))} against. `,
    directEvidence(...ends), " ", link(`why/${ends.join("/")}`, "Why?"),
  ];
}

function groupCard(question, side) {
  const [asked, count] = [question.ends[side], question.counts[side]];
  const records = [asked, ...groupsOf(question)[side].filter((record) => record !== asked)];
  return card(`${side ? "Right" : "Left"} group: ${countedRecords(count)}`,
    recordTable(records, { asked, step: 6 }),
    records.length < count && aside(`This page leaves out ${number(count - records.length)} of them.`));
}
