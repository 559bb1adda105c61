// A list of which one item is chosen: a pass, or a style.

class Chooser {
  chosen = 0;

  /**
   * @param {string} id
   * @param {string} title
   * @param {HTMLElement[]} items
   * @param {(index: number) => void} onChoose
   */
  constructor(id, title, items, onChoose) {
    this.items = items;
    this.onChoose = onChoose;
    this.element = element("div", "chooser", ...items);
    Object.assign(this.element, { id, tabIndex: 0, role: "listbox", ariaLabel: title });
    items.forEach((item, index) => {
      Object.assign(item, { id: `${id}-${index}`, role: "option", ariaSelected: "false" });
      item.classList.add("choice");
      item.addEventListener("click", () => this.choose(index));
    });
    this.element.addEventListener("keydown", (event) =>
      obey(event, {
        ArrowUp: () => this.choose(this.chosen - 1),
        ArrowDown: () => this.choose(this.chosen + 1),
        Home: () => this.choose(0),
        End: () => this.choose(items.length - 1),
      }),
    );
  }

  /**
   * Chooses an item, if there is one at an index.
   * @param {number} index
   */
  choose(index) {
    const item = this.items[index];
    if (!item) return;
    this.items[this.chosen].ariaSelected = "false";
    this.chosen = index;
    item.ariaSelected = "true";
    item.scrollIntoView({ block: "nearest" });
    this.element.setAttribute("aria-activedescendant", item.id);
    this.onChoose(index);
  }
}
