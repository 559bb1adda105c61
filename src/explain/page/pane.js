// A pane: rows of one height, of which only those near the window are in the document.

/**
 * @template Row
 * @typedef {{ label: string, isOpen: boolean, contents: Outline<Row> }} Fold
 */

/**
 * @template Row
 * @typedef {(Row | Fold<Row>)[]} Outline
 */

const ROW_HEIGHT = 19;
/** How many rows are drawn beyond each edge of the window. */
const SPARE_ROWS = 30;

/**
 * @template Row
 * @param {string} label
 * @param {Outline<Row>} contents
 * @returns {Fold<Row>}
 */
function fold(label, contents, isOpen = false) {
  return { label, isOpen, contents };
}

/**
 * The gutter of a row. A line of the source has the same colour in every pane.
 * @param {string} label
 * @param {number} [line] From zero.
 */
function gutter(label, line) {
  const GOLDEN_ANGLE = 137.5;
  const made = element("span", line === undefined ? "gutter" : "gutter placed", label);
  if (line !== undefined) made.style.setProperty("--hue", String(line * GOLDEN_ANGLE));
  return made;
}

/**
 * What a sort of pane does with its rows.
 * @template Row
 * @typedef {object} RowStyle
 * @property {(row: Row) => HTMLElement} draw
 * @property {(row: Row) => number} brightness
 * @property {(row: Row, offset?: number) => Target | undefined} target With no offset, the first.
 * @property {(row: Row) => Target[]} [stops] What the left and right keys visit.
 */

/** @template {{ text: string }} Row */
class Pane {
  /** @type {Outline<Row>} */
  outline = [];
  /** @type {Outline<Row>} The same, with the contents of each open fold after it. */
  rows = [];
  /** The index of the row that the keyboard is at. */
  cursor = -1;
  /** The index of the stop in that row. */
  stop = 0;
  /** The rows that are in the document. */
  drawn = { first: 0, end: 0 };
  /** @type {((index: number) => void) | undefined} What else happens when a row is chosen. */
  onChoose;

  /**
   * @param {string} id
   * @param {string} title
   * @param {RowStyle<Row>} style
   */
  constructor(id, title, style) {
    this.id = id;
    this.style = style;
    this.title = element("h2", "", title);
    this.note = element("span", "note");
    this.count = element("span", "count");
    this.sheet = element("div", "sheet");
    this.scroller = element("div", "scroller", this.sheet);
    Object.assign(this.scroller, { tabIndex: 0, role: "listbox", ariaLabel: title });
    const header = element("header", "", this.title, this.note, this.count);
    this.element = element("section", "pane", header, this.scroller);
    this.element.id = id;
    this.listen();
    panes.push(this);
  }

  listen() {
    const { scroller } = this;
    // Drawing again would lose any text that the reader is selecting.
    const isSelecting = () => getSelection()?.isCollapsed === false;
    scroller.addEventListener("scroll", () => this.drawIfUncovered());
    scroller.addEventListener("mousemove", (event) => {
      if (event.buttons === 0 && !isSelecting()) attention.hover(this.targetUnder(event), this);
    });
    scroller.addEventListener(
      "mouseleave",
      () => isSelecting() || attention.hover(undefined, this),
    );
    scroller.addEventListener("click", (event) => {
      const index = this.indexUnder(event);
      if (!isSelecting() && index in this.rows) this.choose(index, this.targetUnder(event));
    });
    scroller.addEventListener("keydown", (event) => obey(event, this.keys()));
    new ResizeObserver(() => this.refresh(false)).observe(scroller);
    attention.listeners.push((leader, shouldScroll) =>
      this.refresh(shouldScroll && leader !== this),
    );
  }

  /** @returns {Record<string, () => void>} */
  keys() {
    const pageRows = Math.floor(this.scroller.clientHeight / ROW_HEIGHT) - 1;
    return {
      ArrowDown: () => this.moveTo(this.cursor + 1),
      ArrowUp: () => this.moveTo(this.cursor - 1),
      PageDown: () => this.moveTo(this.cursor + pageRows),
      PageUp: () => this.moveTo(this.cursor - pageRows),
      Home: () => this.moveTo(0),
      End: () => this.moveTo(this.rows.length - 1),
      Enter: () => this.cursor in this.rows && this.choose(this.cursor, attention.target),
      n: () => this.moveToLit(1),
      N: () => this.moveToLit(-1),
      ...(this.style.stops && {
        ArrowRight: () => this.moveAlong(1),
        ArrowLeft: () => this.moveAlong(-1),
      }),
    };
  }

  /** @param {Outline<Row>} outline */
  show(outline) {
    this.outline = outline;
    this.cursor = -1;
    this.scroller.scrollTo(0, 0);
    this.layOut();
    this.refresh(true);
  }

  layOut() {
    /** @type {(outline: Outline<Row>) => Outline<Row>} */
    const unfold = (outline) =>
      outline.flatMap((row) =>
        "label" in row && row.isOpen ? [row, ...unfold(row.contents)] : row,
      );
    this.rows = unfold(this.outline);
    this.sheet.style.height = `${(this.rows.length + 1) * ROW_HEIGHT}px`;
  }

  /**
   * The row at an index, unless that is a fold.
   * @param {number} index
   */
  rowAt(index) {
    const row = this.rows[index];
    return row && !("label" in row) ? row : undefined;
  }

  /** @param {number} index */
  brightnessAt(index) {
    const row = this.rowAt(index);
    return row ? this.style.brightness(row) : UNLIT;
  }

  // Drawing.

  /** The rows that are in the window. */
  inSight() {
    const { scrollTop, clientHeight } = this.scroller;
    const first = Math.ceil(scrollTop / ROW_HEIGHT);
    const end = Math.floor((scrollTop + clientHeight) / ROW_HEIGHT);
    return { first, end: Math.min(end, this.rows.length) };
  }

  /** @param {boolean} shouldScroll Whether to bring what is lit into sight. */
  refresh(shouldScroll) {
    if (this.scroller.clientHeight === 0) return;
    const brightness = attention.target
      ? this.rows.map((_, index) => this.brightnessAt(index))
      : [];
    const count = brightness.filter(Boolean).length;
    this.count.textContent = attention.target ? counted(count, "line") : "";
    if (shouldScroll && count > 0) {
      const brightest = brightness.includes(LIT) ? LIT : WITHIN;
      const { first, end } = this.inSight();
      if (!brightness.slice(first, end).includes(brightest))
        this.scrollTo(brightness.indexOf(brightest));
    }
    this.draw();
  }

  /** @param {number} index */
  scrollTo(index) {
    this.scroller.scrollTop = index * ROW_HEIGHT - this.scroller.clientHeight / 4;
  }

  drawIfUncovered() {
    const { first, end } = this.inSight();
    const isAboveCovered = this.drawn.first < first || this.drawn.first === 0;
    const isBelowCovered = this.drawn.end > end || this.drawn.end === this.rows.length;
    if (!isAboveCovered || !isBelowCovered) this.draw();
  }

  draw() {
    const inSight = this.inSight();
    const first = Math.max(inSight.first - SPARE_ROWS, 0);
    const end = Math.min(inSight.end + SPARE_ROWS, this.rows.length);
    this.drawn = { first, end };
    this.sheet.style.paddingTop = `${first * ROW_HEIGHT}px`;
    const rows = this.rows.slice(first, end);
    this.sheet.replaceChildren(...rows.map((row, index) => this.drawRow(row, first + index)));
  }

  /**
   * @param {Row | Fold<Row>} row
   * @param {number} index
   */
  drawRow(row, index) {
    const made =
      "label" in row
        ? element(
            "div",
            "row fold",
            element("span", "text", `${row.isOpen ? "▾" : "▸"} ${row.label}`),
          )
        : this.style.draw(row);
    made.role = "option";
    if (index === this.cursor) {
      made.classList.add("cursor");
      made.id = `${this.id}-cursor`;
      this.scroller.setAttribute("aria-activedescendant", made.id);
    }
    return made;
  }

  // Pointing.

  /** @param {MouseEvent} event */
  indexUnder(event) {
    return Math.floor((event.clientY - this.sheet.getBoundingClientRect().top) / ROW_HEIGHT);
  }

  /** @param {MouseEvent} event */
  targetUnder(event) {
    const row = this.rowAt(this.indexUnder(event));
    const offset = event.target instanceof HTMLElement ? event.target.dataset.offset : undefined;
    return row && this.style.target(row, offset === undefined ? undefined : Number(offset));
  }

  /**
   * A click, or the Enter key.
   * @param {number} index
   * @param {Target | undefined} target
   */
  choose(index, target) {
    const row = this.rows[index];
    this.cursor = index;
    if ("label" in row) {
      row.isOpen = !row.isOpen;
      this.layOut();
      this.refresh(false);
    } else if (this.onChoose) {
      this.onChoose(index);
    } else {
      attention.toggle(target, this);
    }
  }

  /**
   * Puts the cursor on a row, and that in sight, without pointing at it.
   * @param {number} index
   */
  place(index) {
    this.cursor = Math.max(0, Math.min(index, this.rows.length - 1));
    this.stop = 0;
    const { first, end } = this.inSight();
    if (this.cursor === end) this.scroller.scrollTop += ROW_HEIGHT;
    else if (this.cursor === first - 1) this.scroller.scrollTop -= ROW_HEIGHT;
    else if (this.cursor < first || this.cursor > end) this.scrollTo(this.cursor);
  }

  /**
   * @param {number} index
   * @param {Target} [target] What to point at, if not the first thing in the row.
   */
  moveTo(index, target) {
    this.place(index);
    const row = this.rowAt(this.cursor);
    if (row && this.onChoose) this.onChoose(this.cursor);
    else attention.light(target ?? (row && this.style.target(row)), this, true);
  }

  /**
   * Goes to the next stop, which may be in another row.
   * @param {1 | -1} direction
   */
  moveAlong(direction) {
    for (let index = Math.max(this.cursor, 0); index in this.rows; index += direction) {
      const row = this.rowAt(index);
      const stops = (row && this.style.stops?.(row)) ?? [];
      const nearest = direction > 0 ? 0 : stops.length - 1;
      const stop = index === this.cursor ? this.stop + direction : nearest;
      if (stop in stops) {
        this.moveTo(index, stops[stop]);
        this.stop = stop;
        return;
      }
    }
  }

  /**
   * The first row after the cursor that passes a test, going round at the end.
   * @param {1 | -1} direction
   * @param {(index: number) => boolean} passes
   */
  search(direction, passes) {
    const count = this.rows.length;
    for (let distance = 1; distance <= count; distance++) {
      const index = (this.cursor + direction * distance + 2 * count) % count;
      if (passes(index)) return index;
    }
    return undefined;
  }

  /** @param {1 | -1} direction */
  moveToLit(direction) {
    const found = this.search(direction, (index) => this.brightnessAt(index) !== UNLIT);
    if (found === undefined) return;
    this.place(found);
    this.draw();
  }

  /**
   * Goes to the next row that has some text, and says whether there is one. Folds that have it open.
   * @param {string} text
   * @param {1 | -1} direction
   */
  find(text, direction) {
    /** @param {Row | Fold<Row>} row */
    const has = (row) => {
      if (!("label" in row)) return row.text.includes(text);
      const count = row.contents.filter(has).length;
      row.isOpen ||= count > 0;
      return count > 0;
    };
    this.outline.forEach(has);
    this.layOut();
    const found = this.search(
      direction,
      (index) => this.rowAt(index)?.text.includes(text) ?? false,
    );
    if (found !== undefined) this.moveTo(found);
    return found !== undefined;
  }
}

/** @type {Pick<Pane<{ text: string }>, "scroller" | "find" | "refresh">[]} */
const panes = [];

/**
 * Does what a table has for a key, unless something nearer to the reader already has.
 * @param {KeyboardEvent} event
 * @param {Record<string, (() => unknown) | undefined>} actions
 */
function obey(event, actions) {
  // Some keyboards need AltGr, which is reported as Control and Alt, for a bracket.
  const isShortcut = event.metaKey || event.ctrlKey !== event.altKey;
  const action = actions[event.key];
  if (!action || isShortcut || event.defaultPrevented) return;
  event.preventDefault();
  action();
}
