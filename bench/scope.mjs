// Times the scope's redraw after a zoom, on a trace of ten million rows, in the system's Chromium.
/* global document, KeyboardEvent */
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { deflateSync } from "node:zlib";
import { chromium } from "playwright-core";
import { formatPage } from "../dist/adapters/scope/html.js";

const ROWS = 10_000_000;
const KEYS = [..."++++++++++++------------"];

// A real report is thinned to far fewer rows, so this one is made directly.
const columns = new Float64Array(2 * ROWS);
for (let row = 0; row < ROWS; row++) [columns[row], columns[ROWS + row]] = [row, (row % 50) + (row >> 16)];
const report = {
  title: "Ten million rows",
  subtitle: "",
  measures: [],
  warnings: [],
  parameters: [],
  system: { units: [], links: [] },
  waveforms: {
    signals: [{ name: "ripple", unit: "V" }],
    columns: deflateSync(columns, { level: 1 }).toString("base64"),
  },
};

/** Reading a pixel makes the browser finish its drawing. */
async function timeKey(key) {
  const started = performance.now();
  document.querySelector(".stack").dispatchEvent(new KeyboardEvent("keydown", { key }));
  await Promise.resolve();
  document.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1);
  return performance.now() - started;
}

const folder = mkdtempSync(join(tmpdir(), "commutate-"));
const browser = await chromium.launch({
  executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
});
try {
  writeFileSync(join(folder, "report.html"), formatPage(report));
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(pathToFileURL(join(folder, "report.html")).href);
  await page.locator("canvas").waitFor();
  const times = [];
  for (const key of KEYS) times.push(await page.evaluate(timeKey, key));
  times.sort((a, b) => a - b);
  console.log(
    `Redraw after a zoom: median ${times[times.length >> 1].toFixed(1)} ms, slowest ${times.at(-1).toFixed(1)} ms`,
  );
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
