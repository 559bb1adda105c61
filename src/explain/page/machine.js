// The view of a machine: one state, with its continuation as a chain, and the list of them all.

/** The chain is drawn this far, and the rest of its frames are counted. */
const MOST_FRAMES_DRAWN = 100;

/** @param {string} text */
function termElement(text) {
  return paint(element("code", ""), text, tokenize(text, LAMBDA));
}

/**
 * Rows whose gutters have the numbers of their steps.
 * @type {RowStyle<CodeRow & { step: number }>}
 */
const TRACE_ROWS = {
  ...codeRows(LAMBDA),
  draw({ text, step }) {
    const verb = { start: 0, end: text.indexOf(" "), kind: "quiet" };
    return element(
      "div",
      "row",
      gutter(String(step)),
      paint(element("span", "text"), text, [verb, ...tokenize(text, LAMBDA)]),
    );
  },
};

class Stepper {
  step = 0;
  /** @type {number[]} For each frame, how many there are from it to the end of its chain. */
  depths = [];
  slider = /** @type {HTMLInputElement} */ (byId("step"));
  trace = new Pane("trace", "Every state", TRACE_ROWS);

  /** @param {Run[]} runs */
  constructor(runs) {
    this.run = runs[0];
    this.switches = runs.map((run) => {
      const button = element("button", "", run.machine);
      button.addEventListener("click", () => this.load(run));
      return { run, button };
    });
    byId("machines").append(...this.switches.map(({ button }) => button));
    byId("machine-panes").append(this.trace.element);
    byId("step-back").addEventListener("click", () => this.goTo(this.step - 1));
    byId("step-on").addEventListener("click", () => this.goTo(this.step + 1));
    this.slider.addEventListener("input", () => this.goTo(this.slider.valueAsNumber));
    this.trace.element.classList.add("follows");
    this.trace.element.style.setProperty("--digits", "4");
    this.trace.onChoose = (step) => this.goTo(step);
    this.load(this.run);
  }

  /** @param {Run} run */
  load(run) {
    this.run = run;
    this.depths = [];
    for (const { next } of run.frames) this.depths.push(this.depthOf(next) + 1);
    for (const { run: own, button } of this.switches) button.ariaPressed = String(own === run);
    byId("machine-summary").textContent = run.summary;
    this.slider.max = String(Math.max(run.states.length - 1, 0));
    this.trace.note.textContent = run.hasResult ? "" : run.ending;
    this.trace.show(
      run.states.map(({ focus, environment, origin }, step) => {
        const verb = environment === null ? "return" : "eval  ";
        return { text: `${verb} ${run.texts[focus]}`, origin, step };
      }),
    );
    this.drawTimeline();
    this.goTo(0);
  }

  /** @param {number | null} frame */
  depthOf(frame) {
    return frame === null ? 0 : this.depths[frame];
  }

  /** A graph of the continuation's length at each step. */
  drawTimeline() {
    const LEAST_HEIGHT = 4;
    const depths = this.run.states.map((state) => this.depthOf(state.continuation));
    const [width, height] = [Math.max(depths.length - 1, 1), Math.max(LEAST_HEIGHT, ...depths)];
    const points = depths.map((depth, step) => `${step},${height - depth}`);
    const graph = byId("depths");
    graph.setAttribute("points", `0,${height} ${points.join(" ")} ${width},${height}`);
    graph.parentElement?.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }

  /** @param {number} step */
  goTo(step) {
    const { states, ending, hasResult } = this.run;
    const last = Math.max(states.length - 1, 0);
    this.step = Math.max(0, Math.min(step, last));
    this.slider.valueAsNumber = this.step;
    byId("step-number").textContent = `step ${this.step} of ${last}`;
    byId("step-back").ariaDisabled = String(this.step === 0);
    byId("step-on").ariaDisabled = String(this.step === last);

    /** @type {State | undefined} A machine that refuses the term has none. */
    const state = states[this.step];
    const message = element("p", hasResult ? "result" : "", ending);
    Object.assign(message, { id: "ending", hidden: this.step < last });
    byId("drawing").replaceChildren(message, ...(state ? this.drawState(state) : []));
    this.trace.place(this.step);
    attention.hold(targetOf(state?.origin ?? NOWHERE), this.trace);
  }

  /** @param {State} state */
  drawState({ focus, environment, continuation }) {
    const { texts } = this.run;
    const subject = termElement(texts[focus]);
    subject.id = "focus";
    return [
      element("h3", "", environment === null ? "Return the value" : "Evaluate"),
      subject,
      element("h3", "", "Environment"),
      environment === null
        ? element("code", "quiet", "none is needed")
        : termElement(texts[environment]),
      element("h3", "", `Continuation: ${counted(this.depthOf(continuation), "frame")}`),
      this.drawChain(continuation),
    ];
  }

  /** @param {number | null} first */
  drawChain(first) {
    const chain = element("ol", "");
    chain.id = "chain";
    let frame = first;
    while (frame !== null && chain.childElementCount < MOST_FRAMES_DRAWN) {
      chain.append(this.drawFrame(frame));
      frame = this.run.frames[frame].next;
    }
    if (frame !== null) chain.append(element("li", "", counted(this.depthOf(frame), "more frame")));
    chain.append(element("li", "", "result"));
    return chain;
  }

  /** @param {number} frame */
  drawFrame(frame) {
    const { texts, frames, states } = this.run;
    const isNew = states.findIndex((state) => state.continuation === frame) === this.step;
    const link = element(
      "li",
      isNew ? "frame pushed" : "frame",
      termElement(texts[frames[frame].text]),
    );
    const point = () => attention.light(targetOf(frames[frame].origin), this.trace, true);
    const letGo = () => attention.light(attention.held, this.trace, true);
    link.tabIndex = 0;
    for (const type of ["mouseenter", "focus"]) link.addEventListener(type, point);
    for (const type of ["mouseleave", "blur"]) link.addEventListener(type, letGo);
    return link;
  }
}

/** @type {View} */
const MACHINE = {
  id: "machine",
  title: "Machine",
  open() {
    const stepper = new Stepper(page.workbench?.runs ?? []);
    const back = () => stepper.goTo(stepper.step - 1);
    const forward = () => stepper.goTo(stepper.step + 1);
    return { "[": back, "]": forward, ArrowLeft: back, ArrowRight: forward };
  },
};
