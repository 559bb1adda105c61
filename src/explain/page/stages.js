// The view of the stages side by side, and the rows of generated code.

/**
 * @typedef {object} CodeRow
 * @property {string} text
 * @property {number} origin
 * @property {"added" | "removed"} [change]
 * @property {Stretch} [altered] The part that differs from the line that it is paired with.
 */

/**
 * @typedef {object} View
 * @property {string} id That of its element.
 * @property {string} title
 * @property {() => Record<string, () => void>} open Fills it in, once, and gives its keys.
 */

/** @type {CodeRow} */
const BLANK_ROW = { text: "", origin: NOWHERE };

/**
 * Rows whose gutters have the lines of the source that they came from.
 * @param {Grammar} language
 * @returns {RowStyle<CodeRow>}
 */
function codeRows(language) {
  return {
    draw({ text, origin, change, altered }) {
      const place = placeOf(origin);
      const line = place && sources[place.file].lineAt(place.start);
      const stretches = tokenize(text.slice(0, LONGEST_LINE), language).concat(altered ?? []);
      return element(
        "div",
        `row ${change ?? ""}`,
        gutter(line === undefined ? "" : String(line + 1), line),
        paint(element("span", "text"), text, stretches),
      );
    },
    brightness: (row) => attention.brightness[row.origin],
    target: (row) => targetOf(row.origin),
  };
}

/**
 * @param {Line} line
 * @returns {CodeRow}
 */
function rowOf([text, origin]) {
  return { text, origin };
}

/**
 * The user's functions in the order of the source, and then the library's in a fold.
 * @template {Heading} Item
 * @param {Item[]} functions
 * @param {(item: Item) => Outline<CodeRow>} rowsOf
 * @returns {Outline<CodeRow>}
 */
function ownCodeFirst(functions, rowsOf) {
  const TOP_LEVEL = { file: 0, start: Number.MAX_SAFE_INTEGER };
  /** @param {Item} item */
  const where = ({ place }) => (place === null ? TOP_LEVEL : places[place]);
  /** @param {Item[]} items */
  const spaced = (items) => {
    /** @type {Outline<CodeRow>} */
    const rows = [];
    for (const item of items) {
      for (const row of rowsOf(item)) rows.push(row);
      rows.push(BLANK_ROW);
    }
    return rows;
  };

  const own = functions.filter((item) => item.isOwn);
  own.sort((a, b) => where(a).file - where(b).file || where(a).start - where(b).start);
  const declarations = functions.filter((item) => !item.isOwn && item.name === "declarations");
  const library = functions.filter((item) => !item.isOwn && !declarations.includes(item));
  const outline = spaced(own);
  if (library.length > 0) {
    outline.push(fold(`Library: ${counted(library.length, "function")}`, spaced(library)));
  }
  if (declarations.length > 0) outline.push(fold("Declarations", spaced(declarations)));
  return outline;
}

/**
 * A whole function. The top level begins by setting up the library, which is folded away.
 * @param {Code} code
 * @returns {Outline<CodeRow>}
 */
function wholeCode({ lines, isOwn }) {
  const rows = lines.map(rowOf);
  const firstOwn = isOwn ? rows.findIndex((row) => row.origin !== NOWHERE) : -1;
  if (firstOwn <= LEAST_FOLDED) return rows;
  const opening = rows.slice(1, firstOwn);
  const label = `${counted(opening.length, "line")} with no place in your source`;
  return [rows[0], fold(label, opening), ...rows.slice(firstOwn)];
}

/** The version of the program that each pane of CPS shows. */
const MILESTONES = {
  cps: 0,
  optimized: page.versions.findIndex(({ pass }) => pass === "closure conversion") - 1,
  closures: page.versions.length - 1,
};

/** @type {View} */
const STAGES = {
  id: "stages",
  title: "Stages",
  open() {
    /** @param {keyof typeof MILESTONES} id */
    const version = (id) => [...programs[MILESTONES[id]].values()];
    const early = [
      stagePane("cps", "CPS", "every call names its continuation", version("cps")),
      stagePane(
        "optimized",
        "Optimised CPS",
        "inlined, with loops and types",
        version("optimized"),
      ),
      stagePane("closures", "Closures", "no free variables; specialised", version("closures")),
    ];
    const late = [
      stagePane("flat", "Flat functions", "only jumps, with explicit frames", page.flat),
      stagePane("assembly", "Assembly", "one section for each region", page.assembly),
    ];
    byId("early-stages").append(...early);
    byId("late-stages").append(...late);
    return {};
  },
};

/**
 * Makes the pane of a stage, and its switch.
 * @param {string} id
 * @param {string} title
 * @param {string} note
 * @param {Code[]} functions
 */
function stagePane(id, title, note, functions) {
  const pane = new Pane(id, title, codeRows(id === "assembly" ? ASSEMBLY : IR));
  pane.note.textContent = note;
  pane.show(ownCodeFirst(functions, wholeCode));
  byId("stage-switches").append(
    toggleButton([title], true, (isOn) => (pane.element.hidden = !isOn)),
  );
  return pane.element;
}
