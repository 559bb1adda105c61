// Starting the page: its views, and the controls and keys that all of them share.

const sourcePane = new SourcePane();
const views = page.workbench ? [STAGES, PASSES, TRANSFORMATIONS, MACHINE] : [STAGES, PASSES];

/** @type {Map<View, Record<string, () => void>>} The keys of each view that has been opened. */
const openedViews = new Map();
let currentView = STAGES;

/** @param {View} view */
function showView(view) {
  currentView = view;
  document.body.dataset.view = view.id;
  for (const other of views) {
    byId(other.id).hidden = other !== view;
    byId(`${other.id}-tab`).ariaCurrent = String(other === view);
  }
  sourcePane.sourceRows.needsCode = view === STAGES || view === PASSES;
  if (!openedViews.has(view)) openedViews.set(view, view.open());
  for (const pane of panes) pane.refresh(true);
}

function addTabs() {
  views.forEach((view, index) => {
    const tab = element("button", "", view.title);
    Object.assign(tab, { id: `${view.id}-tab`, title: `${view.title} (${index + 1})` });
    tab.addEventListener("click", () => showView(view));
    byId("tabs").append(tab);
  });
}

function changeTheme() {
  const { dataset } = document.documentElement;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  dataset.theme = (dataset.theme ?? preferred) === "dark" ? "light" : "dark";
}

function showKeys() {
  /** @type {HTMLDialogElement} */ (byId("keys")).showModal();
}

/** The browser's own search sees only the rows that are drawn, so the page has one too. */
function addFinder() {
  const input = /** @type {HTMLInputElement} */ (byId("find"));
  let latest = panes[0];
  const searched = () => (latest.viewport.isShown ? latest : sourcePane);
  document.addEventListener("focusin", ({ target }) => {
    latest = panes.find((pane) => pane.scroller === target) ?? latest;
  });
  input.addEventListener("input", () => (input.ariaInvalid = "false"));
  input.addEventListener("keydown", (event) => {
    event.stopPropagation();
    obey(event, {
      Enter() {
        if (input.value)
          input.ariaInvalid = String(!searched().find(input.value, event.shiftKey ? -1 : 1));
      },
      Escape: () => searched().scroller.focus(),
    });
  });
}

/** @param {KeyboardEvent} event */
function obeyKey(event) {
  if (byId("keys").hasAttribute("open")) return;
  const viewKeys = views.map((view, index) => [String(index + 1), () => showView(view)]);
  obey(event, {
    ...Object.fromEntries(viewKeys),
    ...openedViews.get(currentView),
    Escape: () => attention.hold(undefined, undefined),
    m: () => sourcePane.moveToMark(1),
    M: () => sourcePane.moveToMark(-1),
    t: changeTheme,
    "?": showKeys,
    "/": () => /** @type {HTMLInputElement} */ (byId("find")).select(),
  });
}

function start() {
  const mostLines = sources.reduce((most, source) => Math.max(most, source.lineStarts.length), 10);
  document.body.style.setProperty("--digits", String(String(mostLines).length));
  document.title = `${sources[0].name} · pronk explain`;
  byId("file-name").textContent = sources[0].name;
  byId("options").textContent = page.options;
  byId("theme").addEventListener("click", changeTheme);
  byId("show-keys").addEventListener("click", showKeys);
  document.addEventListener("keydown", obeyKey);
  attention.listeners.push(inspect);
  addTabs();
  addFinder();
  showView(STAGES);
  inspect();
  sourcePane.scroller.focus({ focusVisible: false });
}

start();
