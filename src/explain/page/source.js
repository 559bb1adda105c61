// The user's files: their lines, their tokens, and the expressions that can be pointed at.

/**
 * @typedef {Place & { parent?: Expression, hasCode: boolean }} Expression
 * `hasCode` is whether any line of CPS comes from it, or from a part of it.
 */

class SourceText {
  /**
   * @param {SourceFile} file
   * @param {number} index
   */
  constructor({ name, text }, index) {
    this.index = index;
    this.name = name;
    this.text = text;
    this.language = languageOf(name);
    this.tokens = tokenize(text, this.language);
    this.lineStarts = [0, ...Array.from(text.matchAll(/\n(?!$)/g), (match) => match.index + 1)];
    /** @type {Expression[]} Each comes before those that are in it. */
    this.expressions = [];
  }

  /** @param {number} offset */
  lineAt(offset) {
    return partitionPoint(this.lineStarts, (start) => start <= offset) - 1;
  }

  /**
   * A line's text, without its ending.
   * @param {number} line
   */
  line(line) {
    return this.text.slice(this.lineStarts[line], this.lineStarts[line + 1]).replace(/\r?\n$/, "");
  }

  /**
   * The tokens that overlap a range.
   * @param {number} start
   * @param {number} end
   */
  tokensIn(start, end) {
    const first = partitionPoint(this.tokens, (token) => token.end <= start);
    return this.tokens.slice(
      first,
      partitionPoint(this.tokens, (token) => token.start < end),
    );
  }

  /**
   * The innermost expression at an offset.
   * @param {number} offset
   */
  expressionAt(offset) {
    const count = partitionPoint(this.expressions, (expression) => expression.start <= offset);
    /** @type {Expression | undefined} */
    let found = this.expressions[count - 1];
    while (found && found.end <= offset) found = found.parent;
    return found;
  }

  /**
   * The token that bears the marks of an expression: its operator, or else its first word.
   * @param {Place} place
   * @returns {Stretch | undefined}
   */
  headOf(place) {
    const ENOUGH_TO_SEE = 400;
    const tokens = this.tokensIn(place.start, Math.min(place.end, place.start + ENOUGH_TO_SEE));
    const words = tokens.filter(({ kind }) => !["open", "quiet", "comment"].includes(kind));
    if (this.language !== LAMBDA) return words[0] ?? tokens[0];
    const isOwn = (/** @type {Stretch} */ word) => isSame(this.expressionAt(word.start), place);
    return words.find(isOwn) ?? words[0];
  }

  /**
   * Nests the compiler's places. A Scheme form that makes no operation of its own, such as an `if`,
   * has no place, and is found by its brackets.
   * @param {Expression[]} placed
   */
  nest(placed) {
    const all = placed.concat(this.language === SCHEME ? this.bracketed() : []);
    all.sort((a, b) => a.start - b.start || b.end - a.end);
    for (const expression of all) {
      /** @type {Expression | undefined} */
      let parent = this.expressions.at(-1);
      if (isSame(parent, expression)) continue;
      while (parent && parent.end < expression.end) parent = parent.parent;
      expression.parent = parent;
      this.expressions.push(expression);
    }
    for (const { parent, hasCode } of this.expressions.toReversed()) {
      if (parent && hasCode) parent.hasCode = true;
    }
  }

  bracketed() {
    /** @type {Expression[]} */
    const forms = [];
    /** @type {number[]} */
    const opened = [];
    for (const { start, end, kind } of this.tokens) {
      if (kind === "open") opened.push(start);
      const opening = kind === "close" ? opened.pop() : undefined;
      if (opening !== undefined)
        forms.push({ file: this.index, start: opening, end, hasCode: false });
    }
    return forms;
  }
}

/**
 * A `.cps` file may name sources in any language. Otherwise, what pronk does not know is Scheme.
 * @param {string} name
 */
function languageOf(name) {
  if (/\.lam$/i.test(name)) return LAMBDA;
  if (/\.cps$/i.test(name)) return IR;
  const mayBeForeign = /\.cps$/i.test(page.source.files[0].name);
  return mayBeForeign && !/\.(scm|ss|sld|sls|sps)$/i.test(name) ? PLAIN : SCHEME;
}

/**
 * @param {Place | undefined} a
 * @param {Place | undefined} b
 */
function isSame(a, b) {
  return a?.file === b?.file && a?.start === b?.start && a?.end === b?.end;
}

/**
 * @param {Place} outer
 * @param {Place} inner
 */
function encloses(outer, inner) {
  return outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;
}

function readSources() {
  const placed = places.map((place) => ({ ...place, hasCode: false }));
  const isUsed = new Uint8Array(origins.length);
  for (const change of page.versions.flatMap((version) => version.changes)) {
    for (const { insert } of change.edits) for (const line of insert) isUsed[line[1]] = 1;
  }
  for (let index = origins.length - 1; index > NOWHERE; index--) {
    const { place, caller } = origins[index];
    if (!isUsed[index] || place === null) continue;
    placed[place].hasCode = true;
    isUsed[caller] = 1;
  }
  return page.source.files.map((file, index) => {
    const source = new SourceText(file, index);
    source.nest(placed.filter((place) => place.file === index));
    return source;
  });
}

const sources = readSources();

/**
 * A place as `file:line:column`.
 * @param {Place} place
 */
function position({ file, start }) {
  const source = sources[file];
  const line = source.lineAt(start);
  const column = [...source.text.slice(source.lineStarts[line], start)].length;
  return `${source.name}:${line + 1}:${column + 1}`;
}
