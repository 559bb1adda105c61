// The view of a term of the λ-calculus in each style.

/**
 * @typedef {{ start: number, end: number, origin: number }} TermPiece
 * @typedef {{ text: string, start: number, pieces: TermPiece[] }} TermRow
 */

/**
 * A row's pieces have origins of their own, since a line of a term has many subterms.
 * @type {RowStyle<TermRow>}
 */
const TERM_ROWS = {
  draw({ text, start, pieces }) {
    const tokens = tokenize(text, LAMBDA).map((it) => ({
      ...it,
      start: start + it.start,
      end: start + it.end,
    }));
    const lights = pieces.map((it) => ({
      ...it,
      kind: BRIGHTNESS_CLASSES[attention.brightness[it.origin]],
    }));
    return element(
      "div",
      "row",
      gutter(""),
      paint(element("span", "text"), text, [...tokens, ...lights], start),
    );
  },
  lightsText: true,
  brightness: (row) =>
    row.pieces.reduce((most, it) => Math.max(most, attention.brightness[it.origin]), UNLIT),
  target: (row, offset = 0) =>
    targetOf(row.pieces.find((piece) => piece.end > offset)?.origin ?? NOWHERE),
  stops: (row) =>
    [...new Set(row.pieces.map((piece) => piece.origin))].flatMap((it) => targetOf(it) ?? []),
};

/**
 * The lines of a translation, each with the pieces that come after its indentation.
 * @param {Translation} translation
 * @returns {TermRow[]}
 */
function termRows({ text, lengths, origins: pieceOrigins }) {
  let [lineStart, piece, pieceStart] = [0, 0, 0];
  return text.split("\n").map((line) => {
    const [start, end] = [lineStart, lineStart + line.length];
    const margin = end - line.trimStart().length;
    const pieces = [];
    while (piece < lengths.length && pieceStart < end) {
      const pieceEnd = pieceStart + lengths[piece];
      if (pieceEnd > margin) {
        pieces.push({
          start: Math.max(pieceStart, margin),
          end: pieceEnd,
          origin: pieceOrigins[piece],
        });
      }
      if (pieceEnd > end) break;
      [piece, pieceStart] = [piece + 1, pieceEnd];
    }
    lineStart = end + 1;
    return { text: line, start, pieces };
  });
}

/** @type {View} */
const TRANSFORMATIONS = {
  id: "transformations",
  title: "Transformations",
  open() {
    const translations = page.workbench?.translations ?? [];
    const pane = new Pane("translation", "Translation", TERM_ROWS);
    const items = translations.map(({ style, text }) =>
      element("div", text ? "" : "idle", element("span", "", style)),
    );
    const chooser = new Chooser("style-list", "Styles", items, (index) => {
      const translation = translations[index];
      byId("style-summary").textContent = translation.summary;
      pane.title.textContent = translation.style;
      pane.note.textContent = translation.note;
      pane.show(termRows(translation));
    });
    byId("style-panes").append(chooser.element, pane.element);
    chooser.choose(0);
    return {
      "[": () => chooser.choose(chooser.chosen - 1),
      "]": () => chooser.choose(chooser.chosen + 1),
    };
  },
};
