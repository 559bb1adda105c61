// The page of `pronk explain`, as a reader meets it. `main.rs` runs these.

import assert from "node:assert/strict";
import { test } from "node:test";
import { lit, pointAt, press, texts, withPage } from "./browser.js";

const DEPTH = `(define (depth tree)
  (if (pair? tree) (+ (depth (car tree)) 1) 0))
(write (cons (depth (read)) (vector-ref (read) 77)))
`;
const STAGES = ["cps", "optimized", "closures", "flat"];

test("an expression lights what it became in every pane", () =>
  withPage("p.scm", DEPTH, async (page) => {
    await pointAt(page, "source", "vector-ref");
    assert.equal(await lit(page, "source"), "(vector-ref (read) 77)");
    for (const pane of STAGES)
      assert.match(await lit(page, pane), /^ +\S+ = vector-ref\(\S+ 77\)$/);
    assert.match(await lit(page, "assembly"), /cmp/);

    await pointAt(page, "source", "if");
    assert.equal(await lit(page, "source"), "(if (pair? tree) (+ (depth (car tree)) 1) 0)");
    assert.match((await texts(page, "#cps .row.within")).join(), /pair\?.*car.*call @depth.*\+/);

    await page.mouse.move(0, 0);
    assert.equal(await page.locator(".lit, .within").count(), 0);
  }));

test("a line of any stage lights where it came from", () =>
  withPage("p.scm", DEPTH, async (page) => {
    for (const pane of STAGES) {
      await pointAt(page, pane, "car(");
      assert.equal(await lit(page, "source"), "(car tree)");
      assert.match(await lit(page, "cps"), /= car\(tree/);
    }
    await pointAt(page, "source", "vector-ref");
    const [instruction] = await texts(page, "#assembly .row.lit .text");
    await page.mouse.move(0, 0);
    await pointAt(page, "assembly", instruction.trimStart());
    assert.equal(await lit(page, "source"), "(vector-ref (read) 77)");
  }));

test("an inlined call lights the code that took its place", () => {
  const source = `(define (first x) (car x))
(define (second x) (cdr x))
(define (outer x) (write (first x)) (second x))
(outer (read))`;
  return withPage("p.scm", source, async (page) => {
    await pointAt(page, "source", "first x))");
    assert.match(await lit(page, "optimized"), /= car\(/);
    await pointAt(page, "source", "second x))");
    assert.match((await texts(page, "#optimized .within")).join(), /= cdr\(/);
    assert.match(await page.innerText("#inspector"), /became a jump to the procedure at 2:1/);
  });
});

test("a click holds what is lit until Escape", () =>
  withPage("p.scm", DEPTH, async (page) => {
    await pointAt(page, "source", "car");
    await page.mouse.down();
    await page.mouse.up();
    await page.mouse.move(0, 0);
    assert.equal(await lit(page, "source"), "(car tree)");
    await press(page, "Escape");
    assert.equal(await lit(page, "source"), "");
  }));

test("the keyboard is enough", () =>
  withPage("p.scm", DEPTH, async (page) => {
    await press(page, "ArrowDown", "ArrowDown", "ArrowRight");
    assert.equal(await lit(page, "source"), "(pair? tree)");
    assert.match(await lit(page, "flat"), /if pair\?/);

    await press(page, "End", "m");
    assert.match(await page.innerText("#inspector"), /p\.scm:3:\d+[^]*(Allocation|Check)/);

    while (!(await page.locator("#cps .scroller:focus").count())) await press(page, "Tab");
    await press(page, "Home", "ArrowDown");
    assert.equal(await lit(page, "source"), "(pair? tree)");

    await press(page, "/");
    await page.keyboard.type("77");
    await press(page, "Enter", "Escape");
    assert.equal(await lit(page, "source"), "(vector-ref (read) 77)");

    await press(page, "?");
    assert.ok(await page.isVisible("#keys"));
  }));

test("the user's code comes first, and the library's is folded away", () =>
  withPage("p.scm", DEPTH, async (page) => {
    const headings = async () =>
      (await texts(page, "#cps .text")).filter((it) => it.startsWith("fun"));
    assert.deepEqual(
      (await headings()).map((it) => it.match(/@[a-z]+/)?.[0]),
      ["@depth", "@main"],
    );
    await page.locator("#cps .fold", { hasText: "Library" }).click();
    assert.match((await headings()).join(), /@(read|write)/);
  }));

test("a reader steps through the passes", () =>
  withPage("p.scm", "(write (* 6 7))", async (page) => {
    await press(page, "2");
    await page.locator("#pass-list .choice").first().click();
    assert.match((await texts(page, "#difference .text")).join(), /\*\(6, 7\)/);
    let steps = 0;
    for (; (await page.innerText("#difference h2")) !== "shrink"; steps++) await press(page, "]");
    assert.match((await texts(page, "#difference .removed")).join(), /\*\(6, 7\)/);
    assert.match((await texts(page, "#difference .added")).join(), /42/);
    await pointAt(page, "difference", "*(6, 7)");
    assert.equal(await lit(page, "source"), "(* 6 7)");
    await press(page, ...Array(steps).fill("["));
    assert.equal(await page.innerText("#difference h2"), "front end");
  }));

test("both colour schemes can be read", () =>
  withPage("p.scm", DEPTH, async (page) => {
    /** @param {"color" | "backgroundColor"} property */
    const lightness = (property) =>
      page
        .locator("#source .row")
        .first()
        .evaluate((row, property) => {
          const [red, green, blue] = getComputedStyle(row)[property].match(/\d+/g) ?? [];
          return (Number(red) + Number(green) + Number(blue)) / (3 * 255);
        }, property);
    const contrast = async () => (await lightness("backgroundColor")) - (await lightness("color"));
    await page.emulateMedia({ colorScheme: "light" });
    assert.ok((await contrast()) > 0.6);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.ok((await contrast()) < -0.6);
    await press(page, "t");
    assert.ok((await contrast()) > 0.6);
  }));

test("source text stays text", () => {
  const markup = "</script><img src=x onerror=alert(1)><!--<script>&amp; /* data */ $& \u2028";
  const lines = [`; ${markup}`, `(define (|${markup}| x) (x "${markup}"))`, `(write |${markup}|)`];
  return withPage("<b>&amp;.scm", lines.join("\n"), async (page) => {
    assert.deepEqual(await texts(page, "#source .text"), lines);
    assert.equal(await page.innerText("#file-name"), "<b>&amp;.scm");
    await pointAt(page, "source", '(x "');
    assert.ok((await lit(page, "cps")).includes("</script><img src=x onerror=alert(1)>"));
    await press(page, "2");
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.locator("script").count(), 2);
  });
});

test("marks keep their places after a BOM, CRLF, tabs and wide characters", () => {
  const lines = [
    "; naïve 😀 日本語",
    '(write\t(cons "é😀"\t(car (read))))',
    '\t(write "𝒳") (write (cdr (read)))',
  ];
  return withPage("p.scm", `\ufeff${lines.join("\r\n")}\r\n`, async (page) => {
    assert.deepEqual(await texts(page, "#source .text"), lines);
    assert.ok((await texts(page, "#source .marked.allocation")).includes("cons"));
    const checked = await texts(page, "#source .marked.check");
    assert.ok(checked.includes("car") && checked.includes("cdr"), checked.join());
    await pointAt(page, "cps", "car(");
    assert.equal(await lit(page, "source"), "(car (read))");
    assert.match(await page.innerText("#inspector"), /p\.scm:2:19/);
    await pointAt(page, "source", "cdr");
    assert.match(await lit(page, "optimized"), /cdr\(/);
  });
});

test("only the rows near the window are drawn", () => {
  const source = `${"; filler\n".repeat(2000)}(write (car (read)))`;
  return withPage("p.scm", source, async (page) => {
    assert.ok((await page.locator("#source .row").count()) < 200);
    await pointAt(page, "cps", "car(");
    assert.equal(await lit(page, "source"), "(car (read))");
  });
});

test("a .cps file is its own source", () =>
  withPage(
    "p.cps",
    "pronk-cps 1\nfun @main() {\n  p = cons(1, 2)\n  return p\n}\n",
    async (page) => {
      await pointAt(page, "source", "cons");
      assert.match(await lit(page, "flat"), /cons\(1, 2\)/);
      assert.deepEqual(await texts(page, "#source .marked.allocation"), ["cons"]);
    },
  ));

const TOUR = "(λx. x + 1) (2 × 3)";

test("each transformation is linked to the term", () =>
  withPage("p.lam", TOUR, async (page) => {
    await press(page, "3");
    const styles = await texts(page, "#style-list .choice");
    assert.equal(styles.length, 10);
    for (const style of styles) {
      assert.equal(await page.innerText("#translation h2"), style);
      await pointAt(page, "translation", "*");
      assert.equal(await lit(page, "source"), "2 × 3", style);
      await pointAt(page, "source", "+");
      assert.match(await lit(page, "translation"), /\+/, style);
      assert.doesNotMatch(await lit(page, "translation"), /\*/, style);
      await press(page, "]");
    }
  }));

test("a machine steps both ways, with its continuation as a chain", () =>
  withPage("p.lam", TOUR, async (page) => {
    const state = () => texts(page, "#focus, #chain li");
    await press(page, "4", "]", "]", "]", "]");
    assert.deepEqual(await state(), ["2", "□ * 3", "<\\x. x + 1> □", "result"]);
    assert.equal(await lit(page, "source"), "2");
    await page.locator("#chain li").first().hover();
    assert.equal(await lit(page, "source"), "2 × 3");
    await page.click("#step-back");
    assert.deepEqual(await state(), ["2 * 3", "<\\x. x + 1> □", "result"]);
    assert.ok(await page.isHidden("#ending"));
    await page.locator("#step").press("End");
    assert.deepEqual(await state(), ["7", "result"]);
  }));

test("a machine that does not finish says why", async () => {
  await withPage("p.lam", "let rec f = \\n. 1 + f n in f 0", async (page) => {
    await press(page, "4");
    await page.locator("#step").press("End");
    assert.match(await page.innerText("#ending"), /Cut off after 5000 steps/);
    assert.match(await page.innerText("#chain"), /more frames/);
  });
  await withPage("p.lam", "let x = 1 in x := x 2", async (page) => {
    await press(page, "4");
    await page.locator("#step").press("End");
    assert.match(await page.innerText("#ending"), /cannot apply the number 1/);
    await page.getByRole("button", { name: "krivine" }).click();
    assert.match(await page.innerText("#ending"), /assignment makes no sense/);
  });
});
