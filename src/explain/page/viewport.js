// A scrolling list of rows of one height, of which only those near the window are in the document.

const ROW_HEIGHT = 19;
/** How many rows are drawn beyond each edge of the window. */
const SPARE_ROWS = 12;

class Viewport {
  rowCount = 0;
  /** @type {Map<number, HTMLElement>} The rows that are in the document, by their indexes. */
  drawn = new Map();
  sheet = element("div", "sheet");
  scroller = element("div", "scroller", this.sheet);

  /** @param {(index: number) => HTMLElement} drawRow */
  constructor(drawRow) {
    this.drawRow = drawRow;
    this.scroller.addEventListener("scroll", () => this.cover());
  }

  get isShown() {
    return this.scroller.clientHeight > 0;
  }

  /** @param {number} rowCount */
  reset(rowCount) {
    this.rowCount = rowCount;
    this.sheet.style.height = `${(rowCount + 1) * ROW_HEIGHT}px`;
    this.sheet.style.paddingTop = "0";
    this.sheet.replaceChildren();
    this.drawn.clear();
  }

  /** The rows that are wholly in the window. */
  inSight() {
    const { scrollTop, clientHeight } = this.scroller;
    const first = Math.ceil(scrollTop / ROW_HEIGHT);
    const end = Math.floor((scrollTop + clientHeight) / ROW_HEIGHT);
    return { first, end: Math.min(end, this.rowCount) };
  }

  /** Draws the rows that have come near the window, and drops those that have left it. */
  cover() {
    const inSight = this.inSight();
    const first = Math.max(inSight.first - SPARE_ROWS, 0);
    const end = Math.min(inSight.end + SPARE_ROWS, this.rowCount);
    for (const [index, row] of this.drawn) {
      if (index >= first && index < end) continue;
      row.remove();
      this.drawn.delete(index);
    }
    for (let index = end - 1; index >= first; index--) {
      if (this.drawn.has(index)) continue;
      const row = this.drawRow(index);
      this.sheet.insertBefore(row, this.drawn.get(index + 1) ?? null);
      this.drawn.set(index, row);
    }
    this.sheet.style.paddingTop = `${first * ROW_HEIGHT}px`;
  }

  /** @param {number} index That of a row which is in the document. */
  redraw(index) {
    const row = this.drawRow(index);
    this.drawn.get(index)?.replaceWith(row);
    this.drawn.set(index, row);
  }

  /**
   * Scrolls a row into the window: by a little if it is just outside, and else to near the top.
   * @param {number} index
   */
  reveal(index) {
    const { first, end } = this.inSight();
    if (index === end) this.scroller.scrollTop += ROW_HEIGHT;
    else if (index === first - 1) this.scroller.scrollTop -= ROW_HEIGHT;
    else if (index < first || index > end) this.jumpTo(index);
  }

  /** @param {number} index */
  jumpTo(index) {
    this.scroller.scrollTop = (index - Math.floor(this.rowsInWindow() / 4)) * ROW_HEIGHT;
  }

  rowsInWindow() {
    return Math.floor(this.scroller.clientHeight / ROW_HEIGHT);
  }

  /**
   * Scrolls sideways, unless the start of some text is well inside the window.
   * @param {Element} text
   */
  revealSideways(text) {
    const MARGIN = 100;
    const { scroller } = this;
    const fromEdge = text.getBoundingClientRect().left - scroller.getBoundingClientRect().left;
    const fromStart = fromEdge + scroller.scrollLeft;
    if (fromStart < scroller.clientWidth - MARGIN / 2) scroller.scrollLeft = 0;
    else if (fromEdge < MARGIN || fromEdge > scroller.clientWidth - MARGIN / 2)
      scroller.scrollLeft = fromStart - scroller.clientWidth / 2;
  }

  /** @param {MouseEvent} event */
  indexUnder(event) {
    return Math.floor((event.clientY - this.sheet.getBoundingClientRect().top) / ROW_HEIGHT);
  }
}
