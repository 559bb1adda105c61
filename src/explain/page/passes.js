// The view of what each pass changed.

/** How many unchanged lines stay in sight on each side of a change. */
const CONTEXT_LINES = 4;

/**
 * Whether an edit changes any text, and not just an origin.
 * @param {Edit} edit
 * @param {Line[]} before
 */
function isVisible({ at, remove, insert }, before) {
  return remove !== 1 || insert.length !== 1 || insert[0][0] !== before[at][0];
}

/**
 * The lines that a function had before a pass.
 * @param {number} version
 * @param {Heading} heading
 */
function linesBefore(version, { name }) {
  return programs[version - 1]?.get(name)?.lines ?? [];
}

/**
 * The changes of a pass that alter some text.
 * @param {number} version
 */
function visibleChanges(version) {
  return page.versions[version].changes.filter((change) =>
    change.edits.some((edit) => isVisible(edit, linesBefore(version, change))),
  );
}

/**
 * How many of the user's lines a pass added and removed.
 * @param {number} version
 */
function tally(version) {
  let [added, removed] = [0, 0];
  for (const change of page.versions[version].changes.filter(({ isOwn }) => isOwn)) {
    const before = linesBefore(version, change);
    for (const edit of change.edits.filter((it) => isVisible(it, before))) {
      added += edit.insert.length;
      removed += edit.remove;
    }
  }
  return { added, removed };
}

/**
 * Notes where two lines differ, if they have much in common.
 * @param {CodeRow} removed
 * @param {CodeRow} added
 */
function compareRows(removed, added) {
  const shorter = Math.min(removed.text.length, added.text.length);
  let [prefix, suffix] = [0, 0];
  while (prefix < shorter && removed.text[prefix] === added.text[prefix]) prefix++;
  while (prefix + suffix < shorter && removed.text.at(-1 - suffix) === added.text.at(-1 - suffix))
    suffix++;
  if (2 * (prefix + suffix) < shorter) return;
  for (const row of [removed, added]) {
    const words = tokenize(row.text, IR).filter(
      (it) => it.end > prefix && it.start < row.text.length - suffix,
    );
    if (words.length > 0)
      row.altered = { start: words[0].start, end: words[words.length - 1].end, kind: "altered" };
  }
}

/**
 * Unchanged rows, with the middle of a long run in a fold.
 * @param {CodeRow[]} rows
 * @returns {Outline<CodeRow>}
 */
function abridged(rows) {
  const middle = rows.slice(CONTEXT_LINES, -CONTEXT_LINES);
  if (middle.length < LEAST_FOLDED) return rows;
  const folded = fold(counted(middle.length, "unchanged line"), middle);
  return [...rows.slice(0, CONTEXT_LINES), folded, ...rows.slice(-CONTEXT_LINES)];
}

/**
 * A function with what some edits remove and add.
 * @param {Line[]} before
 * @param {Edit[]} edits
 */
function differences(before, edits) {
  /** @type {Outline<CodeRow>[]} */
  const parts = [];
  const kept = before.map(rowOf);
  let next = 0;
  for (const edit of edits) {
    if (!isVisible(edit, before)) {
      kept[edit.at] = rowOf(edit.insert[0]);
      continue;
    }
    const end = edit.at + edit.remove;
    /** @type {CodeRow[]} */
    const removed = kept.slice(edit.at, end).map((row) => ({ ...row, change: "removed" }));
    /** @type {CodeRow[]} */
    const added = edit.insert.map((line) => ({ ...rowOf(line), change: "added" }));
    if (removed.length === added.length)
      removed.forEach((row, index) => compareRows(row, added[index]));
    parts.push(abridged(kept.slice(next, edit.at)), removed, added);
    next = end;
  }
  parts.push(abridged(kept.slice(next)));
  return parts.flat();
}

/**
 * What a pass changed, and then the rest of the program in a fold.
 * @param {number} version
 */
function passOutline(version) {
  const changes = version === 0 ? [] : visibleChanges(version);
  const changed = new Set(changes.map((change) => change.name));
  const unchanged = [...programs[version].values()].filter((code) => !changed.has(code.name));
  const rest = ownCodeFirst(unchanged, wholeCode);
  if (changes.length === 0) return rest;
  const outline = ownCodeFirst(changes, (change) =>
    differences(linesBefore(version, change), change.edits),
  );
  return rest.length > 0 ? [...outline, fold("What did not change", rest)] : outline;
}

/**
 * @param {number} version
 * @param {{ added: number, removed: number }} counts
 */
function passItem(version, { added, removed }) {
  const item = element(
    "div",
    added + removed > 0 ? "" : "idle",
    element("span", "", page.versions[version].pass),
  );
  if (added > 0) item.append(element("small", "gain", `+${added}`));
  if (removed > 0) item.append(element("small", "loss", `−${removed}`));
  if (added + removed === 0 && visibleChanges(version).length > 0)
    item.append(element("small", "", "library"));
  return item;
}

/** @type {View} */
const PASSES = {
  id: "passes",
  title: "Passes",
  open() {
    const tallies = page.versions.map((_, version) => tally(version));
    const changing = tallies.flatMap(({ added, removed }, version) =>
      added + removed > 0 ? [version] : [],
    );
    const previous = () => changing.findLast((version) => version < chooser.chosen) ?? -1;
    const next = () => changing.find((version) => version > chooser.chosen) ?? -1;
    const back = () => chooser.choose(previous());
    const forward = () => chooser.choose(next());

    const pane = new Pane("difference", "What the pass changed", codeRows(IR));
    const items = tallies.map((counts, version) => passItem(version, counts));
    const chooser = new Chooser("pass-list", "Passes", items, (version) => {
      const { pass, summary } = page.versions[version];
      const outcome = changing.includes(version) ? "" : " · none of your code changed";
      pane.title.textContent = pass;
      pane.note.textContent = `step ${version} of ${page.versions.length - 1}${outcome}`;
      pane.show(passOutline(version));
      byId("pass-summary").textContent = summary;
      byId("previous-pass").ariaDisabled = String(previous() < 0);
      byId("next-pass").ariaDisabled = String(next() < 0);
    });
    byId("pass-panes").append(chooser.element, pane.element);
    byId("previous-pass").addEventListener("click", back);
    byId("next-pass").addEventListener("click", forward);
    chooser.choose(changing[1] ?? 0);
    return { "[": back, "]": forward };
  },
};
