// What the reader is pointing at, and so what is lit.

/**
 * @typedef {object} Target
 * @property {Place} place An expression.
 * @property {number} [origin] That of the code which is pointed at, unless the source itself is.
 */

/** How brightly something is lit: not at all, as a part of the target, or as the target itself. */
const [UNLIT, WITHIN, LIT] = [0, 1, 2];
const BRIGHTNESS_CLASSES = ["", "within", "lit"];

/**
 * @param {number} origin
 * @returns {Target | undefined}
 */
function targetOf(origin) {
  const place = placeOf(origin);
  return place && { place, origin };
}

/**
 * The innermost few calls through which some code was inlined.
 * @param {number} origin
 */
function callersOf(origin) {
  const MOST_CALLERS = 8;
  const calls = [];
  let { caller } = origins[origin];
  while (caller !== NOWHERE && calls.length < MOST_CALLERS) {
    calls.push(/** @type {Place} */ (placeOf(caller)));
    caller = origins[caller].caller;
  }
  return calls;
}

/**
 * The procedures that an expression went to, if it is a tail call that has become a jump.
 * @param {Place} expression
 */
function calleesOf(expression) {
  const calls = page.removedTailCalls.filter((call) => isSame(places[call.place], expression));
  return calls.map((call) => places[call.callee]);
}

class Attention {
  /** @type {Target | undefined} What is lit. */
  target;
  /** @type {Target | undefined} What is lit whenever nothing is pointed at. */
  held;
  /** @type {Place[]} The calls that the target was inlined through. */
  callers = [];
  /** For each origin. */
  brightness = new Uint8Array(origins.length);
  /** @type {((leader: unknown, shouldScroll: boolean) => void)[]} */
  listeners = [];

  /**
   * The mouse has moved. While something is held, the panes stay where they are.
   * @param {Target | undefined} target
   * @param {unknown} leader The pane that the mouse is in.
   */
  hover(target, leader) {
    const next = target ?? this.held;
    if (isSame(next?.place, this.target?.place) && next?.origin === this.target?.origin) return;
    this.light(next, leader, !this.held);
  }

  /**
   * @param {Target | undefined} target
   * @param {unknown} leader
   */
  hold(target, leader) {
    this.held = target;
    this.light(target, leader, true);
  }

  /**
   * Holds a target, or lets go of it.
   * @param {Target | undefined} target
   * @param {unknown} leader
   */
  toggle(target, leader) {
    this.held = isSame(target?.place, this.held?.place) ? undefined : target;
    this.light(target, leader, true);
  }

  /**
   * @param {Target | undefined} target
   * @param {unknown} leader The pane that the others are to follow.
   * @param {boolean} shouldScroll
   */
  light(target, leader, shouldScroll) {
    this.target = target;
    this.callers = callersOf(target?.origin ?? NOWHERE);
    this.brightness.fill(UNLIT);
    if (target) this.measure(target.place);
    for (const listener of this.listeners) listener(leader, shouldScroll);
  }

  /**
   * Code that was inlined belongs both to its own expression and to each call that brought it.
   * @param {Place} expression
   */
  measure(expression) {
    const callees = calleesOf(expression);
    // The jump that closes a loop is among the loop's own lines. Any other leads to a whole body.
    const bodies = callees.filter((callee) => !encloses(callee, expression));
    const ofPlace = places.map((place) => {
      if (encloses(expression, place)) return isSame(expression, place) ? LIT : WITHIN;
      const isJumpedTo =
        callees.some((callee) => isSame(callee, place)) ||
        bodies.some((body) => encloses(body, place));
      return isJumpedTo ? WITHIN : UNLIT;
    });
    origins.forEach(({ place, caller }, index) => {
      if (place !== null)
        this.brightness[index] = Math.max(ofPlace[place], this.brightness[caller]);
    });
  }
}

const attention = new Attention();
