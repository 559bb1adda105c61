// The pane of the source, with its marks.

/** @typedef {{ text: string, source: SourceText, line: number, start: number }} SourceRow */

/** @type {Record<Cost, { letter: string, name: string, short: string }>} */
const COSTS = {
  allocation: { letter: "A", name: "Allocation", short: "allocation" },
  check: { letter: "C", name: "Check", short: "check" },
  "unknown-call": { letter: "U", name: "Unknown call", short: "unknown call" },
  "generic-arithmetic": { letter: "G", name: "Generic arithmetic", short: "generic" },
};
const ALL_COSTS = /** @type {Cost[]} */ (Object.keys(COSTS));

/** @param {{ cost: Cost, isCold: boolean }} mark */
function badge({ cost, isCold }) {
  const made = element("span", `badge ${cost}${isCold ? " cold" : ""}`);
  made.dataset.letter = COSTS[cost].letter;
  made.title = COSTS[cost].name;
  return made;
}

/** Each mark with the token that bears it, in the order of the source. */
const anchoredMarks = page.marks
  .flatMap((mark) => {
    const place = places[mark.place];
    const head = sources[place.file].headOf(place);
    return head ? [{ ...mark, file: place.file, head }] : [];
  })
  .sort(
    (a, b) => a.file - b.file || a.head.start - b.head.start || Number(a.isCold) - Number(b.isCold),
  );

/** @implements {RowStyle<SourceRow>} */
class SourceRows {
  shownCosts = new Set(ALL_COSTS);
  showsColdMarks = true;
  lightsText = true;
  /** Whether an expression with no code of its own stands for the nearest that has some. */
  needsCode = true;

  /** @param {SourceRow} row */
  marks({ source, start, text }) {
    /** @param {number} offset */
    const countBefore = (offset) =>
      partitionPoint(
        anchoredMarks,
        ({ file, head }) => (file - source.index || head.start - offset) < 0,
      );
    const all = anchoredMarks.slice(countBefore(start), countBefore(start + text.length));
    return all.filter(
      (mark) => this.shownCosts.has(mark.cost) && (this.showsColdMarks || !mark.isCold),
    );
  }

  /** @param {SourceRow} row */
  draw(row) {
    const { source, line, start, text } = row;
    const marks = this.marks(row);
    const badges = ALL_COSTS.flatMap((cost) => {
      const own = marks.filter((mark) => mark.cost === cost);
      return own.length > 0 ? badge({ cost, isCold: own.every((mark) => mark.isCold) }) : [];
    });
    const underlines = marks
      .filter((mark, index) => mark.head !== marks[index - 1]?.head)
      .map(({ head, cost, isCold }) => ({
        ...head,
        kind: `marked ${cost}${isCold ? " cold" : ""}`,
      }));
    const stretches = [
      ...source.tokensIn(start, start + text.length),
      ...underlines,
      ...this.lights(row),
    ];
    const hasCode = this.startingIn(row).some((expression) => expression.hasCode);
    const margin = gutter(String(line + 1), hasCode ? line : undefined);
    margin.prepend(element("span", "badges", ...badges));
    return element("div", "row", margin, paint(element("span", "text"), text, stretches, start));
  }

  /**
   * What is lit in a row's file, from where the row's indentation ends.
   * @param {SourceRow} row
   * @returns {Stretch[]}
   */
  lights({ source, start, text }) {
    if (!attention.target) return [];
    const margin = start + text.length - text.trimStart().length;
    const callers = attention.callers.map((place) => ({ ...place, kind: "caller" }));
    return [{ ...attention.target.place, kind: "lit" }, ...callers]
      .filter((light) => light.file === source.index)
      .map((light) => ({ ...light, start: Math.max(light.start, margin) }));
  }

  /** @param {SourceRow} row */
  brightness({ source, start, text }) {
    /** @param {Place} place */
    const overlaps = (place) =>
      place.file === source.index && place.start <= start + text.length && place.end > start;
    if (attention.target && overlaps(attention.target.place)) return LIT;
    return attention.callers.some(overlaps) ? WITHIN : UNLIT;
  }

  /**
   * @param {SourceRow} row
   * @param {number} [offset]
   */
  target(row, offset) {
    const margin = row.start + row.text.length - row.text.trimStart().length;
    if (offset === undefined || offset < margin) {
      const first = this.stops(row)[0];
      if (first) return first;
    }
    const innermost = row.source.expressionAt(Math.max(offset ?? margin, margin));
    let withCode = innermost;
    while (this.needsCode && withCode && !withCode.hasCode) withCode = withCode.parent;
    const place = withCode ?? innermost;
    return place && { place };
  }

  /** @param {SourceRow} row */
  stops(row) {
    const expressions = this.startingIn(row).filter(({ hasCode }) => hasCode || !this.needsCode);
    return expressions.map((place) => ({ place }));
  }

  /** @param {SourceRow} row */
  startingIn({ source: { expressions }, start, text }) {
    /** @param {number} offset */
    const countBefore = (offset) => partitionPoint(expressions, (it) => it.start < offset);
    return expressions.slice(countBefore(start), countBefore(start + text.length));
  }
}

/** @extends {Pane<SourceRow>} */
class SourcePane extends Pane {
  constructor(style = new SourceRows()) {
    super("source", "Source", style);
    this.sourceRows = style;
    this.note.textContent = "marked with what the optimiser could not remove";
    byId("source-column").append(this.element);
    byId("legend").append(...ALL_COSTS.map((cost) => this.costSwitch(cost)), this.coldSwitch());

    const files = sources.map((source) => {
      const rows = source.lineStarts.map((start, line) => ({
        text: source.line(line),
        source,
        line,
        start,
      }));
      return fold(source.name, rows, true);
    });
    this.show(files.length === 1 ? files[0].contents : files);
  }

  redraw() {
    for (const index of this.viewport.drawn.keys()) this.viewport.redraw(index);
  }

  /** @param {Cost} cost */
  costSwitch(cost) {
    const { shownCosts } = this.sourceRows;
    const marks = page.marks.filter((mark) => mark.cost === cost);
    const count = new Set(marks.map((mark) => mark.place)).size;
    const label = [
      badge({ cost, isCold: false }),
      COSTS[cost].short,
      element("span", "quiet", String(count)),
    ];
    const button = toggleButton(label, true, (isOn) => {
      if (isOn) shownCosts.add(cost);
      else shownCosts.delete(cost);
      this.redraw();
    });
    button.title = `${COSTS[cost].name}: left in ${counted(count, "expression")}`;
    return button;
  }

  coldSwitch() {
    const button = toggleButton(["cold"], true, (isOn) => {
      this.sourceRows.showsColdMarks = isOn;
      this.redraw();
    });
    button.title = "Dotted marks, for what is done only on paths that are seldom taken";
    return button;
  }

  /**
   * Points at the next expression that has a mark, going round at the end.
   * @param {1 | -1} direction
   */
  moveToMark(direction) {
    /** @param {number} index */
    const markedAt = (index) => {
      const row = this.rowAt(index);
      const ids = [...new Set(row ? this.sourceRows.marks(row).map((mark) => mark.place) : [])];
      return (direction > 0 ? ids : ids.reverse()).map((id) => places[id]);
    };
    const here = markedAt(this.cursor);
    const next = here[here.findIndex((place) => isSame(place, attention.target?.place)) + 1];
    const index = next ? this.cursor : this.search(direction, (row) => markedAt(row).length > 0);
    if (index === undefined) return;
    this.scroller.focus();
    this.moveTo(index, { place: next ?? markedAt(index)[0] });
  }
}
