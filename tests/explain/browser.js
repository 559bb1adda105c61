// Opens the page of a program in headless Chromium, and acts on it as a reader does.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const folder = mkdtempSync(join(tmpdir(), "pronk-explain-"));
const browser = await chromium.launch({ executablePath: process.env.PRONK_CHROMIUM });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * Runs some steps on the page of a program. They fail if it logs anything, throws, opens a dialog,
 * or asks for any file but itself.
 * @param {string} name
 * @param {string} source
 * @param {(page: Page) => Promise<void>} steps
 */
export async function withPage(name, source, steps) {
  writeFileSync(join(folder, name), source);
  execFileSync(process.env.PRONK ?? "pronk", ["explain", name, "-o", "page.html"], { cwd: folder });
  const address = pathToFileURL(join(folder, "page.html")).href;
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, offline: true });
  /** @type {string[]} */
  const surprises = [];
  page.on("request", (request) => request.url() === address || surprises.push(request.url()));
  page.on("console", (message) => surprises.push(message.text()));
  page.on("pageerror", (error) => surprises.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => surprises.push(dialog.message()));
  try {
    await page.goto(address);
    await steps(page);
  } finally {
    await page.close();
    assert.deepEqual(surprises, []);
  }
}

/**
 * Puts the mouse on the first character of some text in a pane.
 * @param {Page} page
 * @param {string} pane
 * @param {string} text
 */
export async function pointAt(page, pane, text) {
  const row = page.locator(`#${pane} .text`, { hasText: text }).first();
  await row.scrollIntoViewIfNeeded();
  const { x, y } = await row.evaluate((line, text) => {
    let offset = line.textContent.indexOf(text);
    const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    for (let piece = walker.nextNode(); piece instanceof Text; piece = walker.nextNode()) {
      if (offset < piece.length) {
        const range = new Range();
        range.setStart(piece, offset);
        range.setEnd(piece, offset + 1);
        const box = range.getBoundingClientRect();
        return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
      }
      offset -= piece.length;
    }
    throw new Error(`no ${text}`);
  }, text);
  await page.mouse.move(x, y);
}

/**
 * The text of each element that a selector finds.
 * @param {Page} page
 * @param {string} selector
 */
export function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

/**
 * The text that is lit in a pane.
 * @param {Page} page
 * @param {string} pane
 */
export async function lit(page, pane) {
  return (await texts(page, `#${pane} .row.lit .text, #${pane} .text .lit`)).join("");
}

/**
 * @param {Page} page
 * @param {string[]} keys
 */
export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}
