// What the compiler has written into the page. `../data.rs` says what each field means.

/**
 * @typedef {{ file: number, start: number, end: number }} Place
 * @typedef {{ place: number | null, caller: number, library?: string }} CodeOrigin
 * @typedef {{ name: string, text: string }} SourceFile
 * @typedef {[text: string, origin: number]} Line
 * @typedef {{ name: string, isOwn: boolean, place: number | null }} Heading
 * @typedef {Heading & { lines: Line[] }} Code
 * @typedef {{ at: number, remove: number, insert: Line[] }} Edit
 * @typedef {Heading & { edits: Edit[] }} Change
 * @typedef {{ pass: string, summary: string, changes: Change[] }} Version
 * @typedef {"allocation" | "check" | "unknown-call" | "generic-arithmetic"} Cost
 * @typedef {{ place: number, cost: Cost, detail: string, isCold: boolean }} Mark
 */

/**
 * @typedef {object} Translation
 * @property {string} style
 * @property {string} summary
 * @property {string} note
 * @property {string} text
 * @property {number[]} lengths
 * @property {number[]} origins
 */

/**
 * @typedef {object} State
 * @property {number} focus
 * @property {number | null} environment
 * @property {number} origin
 * @property {number | null} continuation
 */

/**
 * @typedef {object} Run
 * @property {string} machine
 * @property {string} summary
 * @property {string[]} texts
 * @property {State[]} states
 * @property {{ text: number, origin: number, next: number | null }[]} frames
 * @property {string} ending
 * @property {boolean} hasResult
 */

/**
 * @typedef {object} Page
 * @property {string} options
 * @property {{ files: SourceFile[], places: Place[], origins: CodeOrigin[] }} source
 * @property {Mark[]} marks
 * @property {{ place: number, callee: number }[]} removedTailCalls
 * @property {Version[]} versions
 * @property {Code[]} flat
 * @property {Code[]} assembly
 * @property {{ translations: Translation[], runs: Run[] } | null} workbench
 */

/** @type {Page} */
const page = JSON.parse(document.getElementById("data")?.textContent ?? "");
const { places, origins } = page.source;

/** The origin of what has no place. */
const NOWHERE = 0;

/**
 * The expression that some code came from.
 * @param {number} origin
 * @returns {Place | undefined}
 */
function placeOf(origin) {
  const { place } = origins[origin];
  return place === null ? undefined : places[place];
}

/**
 * The lines of a function after some edits.
 * @param {Line[]} before
 * @param {Edit[]} edits
 */
function applyEdits(before, edits) {
  /** @type {Line[]} */
  const after = [];
  let next = 0;
  for (const { at, remove, insert } of edits) {
    while (next < at) after.push(before[next++]);
    for (const line of insert) after.push(line);
    next += remove;
  }
  return after.concat(before.slice(next));
}

/** The functions of each version, by their names. Versions share those that did not change. */
function replayVersions() {
  /** @type {Map<string, Code>} */
  let program = new Map();
  return page.versions.map(({ changes }) => {
    if (changes.length > 0) program = new Map(program);
    for (const { edits, ...heading } of changes) {
      const lines = applyEdits(program.get(heading.name)?.lines ?? [], edits);
      if (lines.length > 0) program.set(heading.name, { ...heading, lines });
      else program.delete(heading.name);
    }
    return program;
  });
}

const programs = replayVersions();
