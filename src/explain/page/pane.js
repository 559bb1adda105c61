// A pane: rows and folds, which light up and can be pointed at with the mouse or the keyboard.

/**
 * @template Row
 * @typedef {{ label: string, isOpen: boolean, contents: Outline<Row> }} Fold
 */

/**
 * @template Row
 * @typedef {(Row | Fold<Row>)[]} Outline
 */

/** No fewer lines of a function than this are folded away. */
const LEAST_FOLDED = 6;

/**
 * @template Row
 * @param {string} label
 * @param {Outline<Row>} contents
 * @returns {Fold<Row>}
 */
function fold(label, contents, isOpen = false) {
  return { label, isOpen, contents };
}

/** @param {{ label: string, isOpen: boolean }} fold */
function drawFold({ label, isOpen }) {
  return element("div", "row fold", element("span", "text", `${isOpen ? "▾" : "▸"} ${label}`));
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
 * @property {boolean} [lightsText] Whether `draw` lights parts of a row. If not, the pane lights it all.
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
    this.viewport = new Viewport((index) => this.drawRow(index));
    this.scroller = this.viewport.scroller;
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
    scroller.addEventListener("mousemove", (event) => {
      if (event.buttons === 0 && !isSelecting()) attention.hover(this.targetUnder(event), this);
    });
    scroller.addEventListener(
      "mouseleave",
      () => isSelecting() || attention.hover(undefined, this),
    );
    scroller.addEventListener("click", (event) => {
      const index = this.viewport.indexUnder(event);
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
    const pageRows = this.viewport.rowsInWindow() - 1;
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
    this.rows = [];
    /** @param {Outline<Row>} outline */
    const unfold = (outline) => {
      for (const row of outline) {
        this.rows.push(row);
        if ("label" in row && row.isOpen) unfold(row.contents);
      }
    };
    unfold(this.outline);
    this.viewport.reset(this.rows.length);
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

  /** @param {boolean} shouldScroll Whether to bring what is lit into sight. */
  refresh(shouldScroll) {
    const { viewport } = this;
    if (!viewport.isShown) return;
    const lit = this.litRows();
    this.count.textContent = attention.target ? counted(lit.count, "line") : "";
    const { first, end } = viewport.inSight();
    const isInSight = lit.brightest.some((index) => index >= first && index < end);
    if (shouldScroll && lit.count > 0 && !isInSight) viewport.jumpTo(lit.brightest[0]);

    for (const [index, row] of viewport.drawn) {
      const hasLitText = () =>
        this.brightnessAt(index) || row.querySelector(".lit, .within, .caller");
      if (this.style.lightsText && hasLitText()) viewport.redraw(index);
      else this.dress(row, index);
    }
    viewport.cover();
    if (shouldScroll) this.revealLitText();
  }

  litRows() {
    /** @type {number[][]} The indexes of the rows of each brightness but the least. */
    const indexes = [[], [], []];
    for (let index = 0; attention.target && index < this.rows.length; index++) {
      const brightness = this.brightnessAt(index);
      if (brightness !== UNLIT) indexes[brightness].push(index);
    }
    const count = indexes[LIT].length + indexes[WITHIN].length;
    return { count, brightest: indexes[LIT].length > 0 ? indexes[LIT] : indexes[WITHIN] };
  }

  revealLitText() {
    const text = this.scroller.querySelector(".text .lit");
    if (text) this.viewport.revealSideways(text);
  }

  /** @param {number} index */
  drawRow(index) {
    const row = this.rows[index];
    const made = "label" in row ? drawFold(row) : this.style.draw(row);
    Object.assign(made, { id: `${this.id}-${index}`, role: "option" });
    this.dress(made, index);
    return made;
  }

  /**
   * Gives a row's element the classes that change as the reader points.
   * @param {HTMLElement} row
   * @param {number} index
   */
  dress(row, index) {
    const brightness = this.style.lightsText ? UNLIT : this.brightnessAt(index);
    row.classList.toggle("lit", brightness === LIT);
    row.classList.toggle("within", brightness === WITHIN);
    row.classList.toggle("cursor", index === this.cursor);
    if (index === this.cursor) this.scroller.setAttribute("aria-activedescendant", row.id);
  }

  // Pointing.

  /** @param {MouseEvent} event */
  targetUnder(event) {
    const row = this.rowAt(this.viewport.indexUnder(event));
    // The event's own target may have been drawn again since the mouse came to it.
    const piece = document.elementFromPoint(event.clientX, event.clientY);
    const offset = piece instanceof HTMLElement ? piece.dataset.offset : undefined;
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
      const isNearBottom = index + LEAST_FOLDED > this.viewport.inSight().end;
      if (row.isOpen && isNearBottom) this.viewport.jumpTo(index);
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
    this.viewport.reveal(this.cursor);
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
    this.revealLitText();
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
    this.refresh(false);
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
    if (found === undefined) this.refresh(false);
    else this.moveTo(found);
    return found !== undefined;
  }
}

/** @type {Pick<Pane<{ text: string }>, "scroller" | "viewport" | "find" | "refresh">[]} */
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
