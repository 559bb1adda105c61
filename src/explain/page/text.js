// Making elements, and colouring code. All text reaches the document as text nodes, never as markup.

/** @typedef {{ start: number, end: number, kind: string }} Stretch Some text, and its classes. */

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * A button that is on or off.
 * @param {(Node | string)[]} label
 * @param {boolean} isOn
 * @param {(isOn: boolean) => void} onChange
 */
function toggleButton(label, isOn, onChange) {
  const button = element("button", "", ...label);
  button.ariaPressed = String(isOn);
  button.addEventListener("click", () => {
    isOn = !isOn;
    button.ariaPressed = String(isOn);
    onChange(isOn);
  });
  return button;
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * How many items there are before the first that fails a test. All that pass must come first.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => boolean} passes
 */
function partitionPoint(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @typedef {{ kinds: string[], pattern: RegExp }} Grammar */

/**
 * The kinds of token of a language. The first that matches is taken.
 * @param {Record<string, RegExp>} rules None may have a group that captures.
 * @returns {Grammar}
 */
function grammar(rules) {
  const alternatives = Object.values(rules).map((rule) => `(${rule.source})`);
  return { kinds: Object.keys(rules), pattern: new RegExp(alternatives.join("|"), "gu") };
}

const STRING = /"[^"\\]*(?:\\[^][^"\\]*)*"/;

const SCHEME = grammar({
  comment: /;[^\n]*|#\|[^]*?\|#/,
  string: STRING,
  literal: /(?:#\\[^]|#[tfxbodei]|[-+]?\.?\d|'(?=[^\s([]))[^\s()[\]";]*/,
  open: /[([]/,
  close: /[)\]]/,
  keyword:
    /(?<=[([])(?:define[-\w]*|let(?:rec)?\*?(?:-values|-syntax)?|(?:case-)?lambda|if|cond|case|else|when|unless|and|or|do|begin|set!|guard|match|parameterize|syntax-rules|syntax-case|import|export|library|include)(?![^\s()[\]])/,
  word: /\|[^|\n]*\||[^\s()[\]";]+/,
});

const LAMBDA = grammar({
  comment: /#[^\n]*/,
  keyword: /[\\λ]|(?:let|rec|in|if0|then|else|callcc|stop)(?![\p{L}\d_'])/u,
  literal: /\d+/,
  label: /halt(?![\p{L}\d_'])|<continuation>/u,
  hole: /□/,
  quiet: /[().<>{}]/,
  word: /[\p{L}_][\p{L}\d_']*|:=|\S/u,
});

const IR = grammar({
  comment: /;[^\n]*/,
  string: STRING,
  function:
    /@[^\s()[\],:]+|(?<=^(?:function|procedure|join|return point) |jump |frame )(?!k\d+\()[^\s(,]+/,
  label: /[kb]\d+(?![^\s(),:])/,
  keyword:
    /(?:return point|with frame|fun|function|procedure|join|call|apply|jump|return|resume|if|try|then|else|switch|closure|save|load|capture|captures|unreachable|global|constant|shape|data)(?![^\s])/,
  literal: /(?:#\\[^]|[#'$]|-?\d)[^\s()[\],:]*/,
  quiet:
    /after a check|(?:cold|likely|plain) |(?<=: )[~a-z][-a-z\d|]*(?![.\w])|->|[()[\]{},:]|=(?= )/,
  word: /[^\s()[\]{},:"]+/,
});

const ASSEMBLY = grammar({
  function: /^\S.*/,
  quiet: /(?<=^ +)[\da-f]+|[(),[\]]/,
  keyword: /(?<=^ +[\da-f]+ {2})(?:j\w+|callq?|retq?|b|br|blr?|b\.\w+|[ct]bn?z)(?!\S)/,
  label: /%\w+|[xwdq]\d+(?![^\s,\]])/,
  literal: /[$#]?-?(?:0x[\da-f]+|\d+)/,
  word: /[^\s(),[\]]+/,
});

const PLAIN = grammar({ word: /[\p{L}\d_]+|\S/u });

/**
 * @param {string} text
 * @param {Grammar} language
 * @returns {Stretch[]}
 */
function tokenize(text, { kinds, pattern }) {
  return Array.from(text.matchAll(pattern), (match) => ({
    start: match.index,
    end: match.index + match[0].length,
    kind: kinds[match.indexOf(match[0], 1) - 1],
  }));
}

/** No more of a line than this is drawn. */
const LONGEST_LINE = 10_000;

/**
 * Text with each control character as its picture, which has the same length.
 * @param {string} text
 */
function visible(text) {
  return text.replace(/[^\t -\u{10ffff}]/gu, (it) =>
    String.fromCharCode(0x2400 + it.charCodeAt(0)),
  );
}

/**
 * Adds a line to an element, cut wherever a stretch begins or ends.
 * @param {HTMLElement} parent
 * @param {string} line
 * @param {Stretch[]} stretches They may overlap, and may reach beyond the line.
 * @param {number} [offset] That of the line, as the stretches count. If it is given, every piece is
 * an element that has its own, so that it can be pointed at.
 */
function paint(parent, line, stretches, offset) {
  const start = offset ?? 0;
  const end = start + Math.min(line.length, LONGEST_LINE);
  const inSight = stretches.filter((stretch) => stretch.start < end && stretch.end > start);
  const bounds = inSight.flatMap((stretch) => [stretch.start, stretch.end]);
  const inner = new Set(bounds.filter((bound) => bound > start && bound < end));
  const cuts = [start, ...[...inner].sort((a, b) => a - b), end];
  const kinds = cuts.map(() => "");
  for (const stretch of inSight) {
    const first = partitionPoint(cuts, (cut) => cut < stretch.start);
    for (let index = first; cuts[index] < stretch.end; index++) kinds[index] += ` ${stretch.kind}`;
  }
  for (let index = 0; index + 1 < cuts.length; index++) {
    const text = visible(line.slice(cuts[index] - start, cuts[index + 1] - start));
    const kind = kinds[index].trim();
    if (offset === undefined && (kind === "" || kind === "word")) {
      parent.append(text);
      continue;
    }
    const piece = element("span", kind, text);
    if (offset !== undefined) piece.dataset.offset = String(cuts[index]);
    parent.append(piece);
  }
  if (line.length > LONGEST_LINE) parent.append("…");
  parent.normalize();
  return parent;
}
