// Keeps a reviewer's answers, refuses those that contradict, and writes them as a file of decisions.
// An answer is {question, match, isWhole}, where `match` is true, false, or null for a skip.

const MOST_IMPLIED_PAIRS = 100000;

/** The records of a question's two groups: two clusters, or the sides of one cluster's weakest cut. */
function groupsOf({ ends }) {
  const [first, second] = ends.map((record) => clusterOf[record]);
  if (first !== second) return [recordsOf(first), recordsOf(second)];
  return [recordsOf(first).slice(0, data.firstSides[first]), recordsOf(first).slice(data.firstSides[first])];
}

/** Whether an answer can hold for both whole groups, and would then say more than one for the pair. */
function takesWholeAnswers(question) {
  const pairs = question.counts[0] * question.counts[1];
  return pairs > 1 && pairs <= MOST_IMPLIED_PAIRS && groupsOf(question).every((group, side) => group.length === question.counts[side]);
}

const concerned = ({ question, isWhole }) =>
  (isWhole ? groupsOf(data.questions[question]) : data.questions[question].ends.map((record) => [record]));

/** The sets of records that constraints and answers link, and which of those are kept apart. */
class Ledger {
  #sets = new Map();  // by bond, or by ~record for a record without one
  #separations = 0;

  // Two sets are apart if one has a mark that the other shuns.
  #setOf(record) {
    const bond = bondsOfNode.get(record)?.[0] ?? ~record;
    if (!this.#sets.has(bond)) {
      const groups = apartGroupsOfBond.get(bond);
      this.#sets.set(bond, { size: bondSizes.get(bond) ?? 1, marks: new Set(groups), shuns: new Set(groups) });
    }
    let set = this.#sets.get(bond);
    while (set.parent) set = set.parent;
    return set;
  }

  /** True if the records must link, false if they cannot, and null if that is open. */
  verdict(left, right) {
    const [one, other] = [this.#setOf(left), this.#setOf(right)];
    if (one === other) return true;
    const isTooLarge = one.size + other.size > (data.maxSize ?? Infinity);
    return isTooLarge || [...one.marks].some((mark) => other.shuns.has(mark)) ? false : null;
  }

  #link(left, right) {
    const verdict = this.verdict(left, right);
    if (verdict !== null) return verdict;
    const [small, large] = [this.#setOf(left), this.#setOf(right)].sort((one, other) => one.size - other.size);
    for (const part of ["marks", "shuns"]) for (const mark of small[part]) large[part].add(mark);
    [small.parent, large.size] = [large, large.size + small.size];
    return true;
  }

  #separate(groups) {
    const [lefts, rights] = groups.map((group) => new Set(group.map((record) => this.#setOf(record))));
    const mark = --this.#separations;
    for (const set of lefts) set.marks.add(`${mark}l`), set.shuns.add(`${mark}r`);
    for (const set of rights) set.marks.add(`${mark}r`), set.shuns.add(`${mark}l`);
    return ![...lefts].some((set) => rights.has(set));
  }

  /** The ledger of these answers, or null if they contradict each other or a constraint. */
  static of(answers) {
    const ledger = new Ledger();
    const holds = (answer) => {
      const groups = concerned(answer);
      return answer.match ? groups.flat().every((record) => ledger.#link(groups[0][0], record)) : ledger.#separate(groups);
    };
    return answers.every((answer) => answer.match === null || holds(answer)) ? ledger : null;
  }
}

// The key is a hash of the page's content, so that another page's answers are never taken for these.
const storageKey = `clusterlp answers 1 ${document.body.dataset.key}`;

function storedAnswers() {
  try {
    const answers = JSON.parse(localStorage.getItem(storageKey)) ?? [];
    return Ledger.of(answers) ? answers : [];
  } catch {
    return [];
  }
}

/** Stores the answers, and returns whether the browser allowed it. */
function store(answers) {
  try {
    localStorage.setItem(storageKey, JSON.stringify(answers));
    return true;
  } catch {
    return false;
  }
}

/** An answer's rows, as [left, right, match, is implied]. The first is the pair that was asked. */
function rowsOf(answer) {
  const [left, right] = data.questions[answer.question].ends;
  const [lefts, rights] = concerned(answer);
  const implied = answer.match
    ? [...lefts, ...rights].map((record) => [left, record])
    : lefts.flatMap((one) => rights.map((other) => [one, other]));
  const others = implied.filter(([one, other]) => one !== other && !(one === left && other === right));
  return [[left, right], ...others].map(([one, other], k) => [names[one], names[other], answer.match, k > 0]);
}

/** The file that --decisions reads. It starts with the answers that this result was solved with. */
function decisionsFile(answers) {
  // As in instances/write/tables.py, an apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = (name) => `"${(/^'*(?!-\d+$)\s*[=+\-@]/.test(name) ? `'${name}` : name).replaceAll('"', '""')}"`;
  const rows = [...data.earlierAnswers, ...answers.filter((answer) => answer.match !== null).flatMap(rowsOf)];
  const line = ([left, right, match, isImplied]) => `${cell(left)},${cell(right)},${match ? "yes" : "no"},${isImplied ? "group" : "asked"}\n`;
  return new Blob(["\ufeffleft,right,match,basis\n", rows.map(line).join("")], { type: "text/csv" });
}
