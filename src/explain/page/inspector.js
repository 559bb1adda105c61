// The strip at the foot of the page, which says in words what is pointed at.

/** @param {Target} target */
function describeTarget({ place, origin }) {
  const ROOM = 160;
  const source = sources[place.file];
  const text = source.text.slice(place.start, Math.min(place.end, place.start + 4 * ROOM));
  const excerpt = text.replace(/\s+/g, " ").slice(0, ROOM);
  const code = paint(element("code", ""), excerpt, tokenize(excerpt, source.language));
  const { library } = origins[origin ?? NOWHERE];
  /** @param {Place[]} all */
  const positions = (all) =>
    all.map((it) => position(it).replace(`${source.name}:`, "")).join(", ");
  const callees = calleesOf(place);
  const notes = [];
  if (callees.length > 0) notes.push(`became a jump to the procedure at ${positions(callees)}`);
  if (attention.callers.length > 0) notes.push(`inlined at ${positions(attention.callers)}`);
  if (library) notes.unshift(`from the library's ${library}`);
  if (isSame(place, attention.held?.place)) notes.push("held: Esc lets go");
  return [element("b", "", position(place)), code, element("span", "quiet", notes.join(" · "))];
}

/**
 * The marks of an expression itself, and how many its parts have.
 * @param {Place} place
 */
function describeMarks(place) {
  const within = page.marks.filter((mark) => encloses(place, places[mark.place]));
  const own = within.filter((mark) => isSame(place, places[mark.place]));
  own.sort((a, b) => Number(a.isCold) - Number(b.isCold));
  const parts = own.map((mark) => {
    const name = element("b", mark.cost, COSTS[mark.cost].name);
    const detail = `${mark.isCold ? " on a cold path" : ""}: ${mark.detail}`;
    return element("span", mark.isCold ? "quiet" : "", badge(mark), name, detail);
  });
  const inner = within.filter((mark) => !mark.isCold && !isSame(place, places[mark.place]));
  const count = new Set(inner.map((mark) => mark.place)).size;
  if (count > 0)
    parts.push(element("span", "quiet", `${counted(count, "marked expression")} inside it`));
  if (parts.length > 0) return parts;
  return [
    element(
      "span",
      "quiet",
      "No allocation, check, unknown call or generic arithmetic is marked here.",
    ),
  ];
}

function inspect() {
  const { target } = attention;
  const lines = target
    ? [describeTarget(target), describeMarks(target.place)]
    : [
        ["Point at an expression to see what it became, or at any line to see where it came from."],
        [
          element(
            "span",
            "quiet",
            "A click holds it. The arrow keys point too, and ? lists the other keys.",
          ),
        ],
      ];
  byId("inspector").replaceChildren(...lines.map((parts) => element("p", "", ...parts)));
}
