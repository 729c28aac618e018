import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { request, type RequestOptions } from "node:http";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { scratchFolder } from "../support/scratch-folder.js";

const COMMAND = resolve("dist/adapters/cli/main.js");
/** Long, since no test is about time. */
const PATIENCE = { timeout: 60_000 };
const WAVES = `waves
.param peak=10
V1 sine 0 SIN(2 {peak} 1k)
R1 sine 0 1
V2 square 0 PULSE(-1 1 0 1p 1p 0.5m 1m)
R2 square 0 1
.tran 0.25m 4m
.meas tran top max v(sine)
`;

let browser: Browser;
beforeAll(async () => void (browser = await launchBrowser()), PATIENCE.timeout);
afterAll(() => browser.close(), PATIENCE.timeout);

/** Any script error, dialog or request to another place fails the test. */
async function openPage(address: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const faults: string[] = [];
  page.setDefaultTimeout(PATIENCE.timeout);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => (faults.push("dialog"), dialog.dismiss()));
  page.on("request", (request) => {
    if (![address, "blob:", "data:"].some((start) => request.url().startsWith(start)))
      faults.push(request.url());
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  }, PATIENCE.timeout);
  await page.goto(address);
  await page.getByRole("button", { name: "System" }).waitFor();
  return page;
}

async function openReport(line: string, files: Record<string, string> = { "waves.cir": WAVES }, status = 0) {
  const path = scratchFolder(files);
  const words = [COMMAND, ...line.split(" "), "--out", "report.html"];
  const run = spawnSync(process.execPath, words, { cwd: path(), encoding: "utf8" });
  expect(run.status, run.stderr).toBe(status);
  return { page: await openPage(pathToFileURL(path("report.html")).href), path };
}

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

async function type(page: Page, label: string, text: string) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

function cells(page: Page, table: string, row: string) {
  const header = page.getByRole("rowheader", { name: row, exact: true });
  return page
    .getByRole("table", { name: table })
    .getByRole("row")
    .filter({ has: header })
    .getByRole("cell")
    .allTextContents();
}

async function saved(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return readFileSync(await download.path());
}

describe("a report", () => {
  it("reads known values at and between the cursors, and their spectrum", async () => {
    const { page } = await openReport("run waves.cir --signal v(sine) --signal v(square)");
    await type(page, "Cursor A", "0.25m");
    await type(page, "Cursor B", "2.25 ms");
    await type(page, "Periods", "2");
    expect(await page.getByLabel("Time between").textContent()).toBe("B − A = 2 ms, fundamental 1 kHz");
    const [a, b, , least, most, mean, rms] = (await cells(page, "Cursor readings", "v(sine)")).map(
      parseFloat,
    );
    const exact = [12, 12, -8, 12, 2, Math.sqrt(54)];
    [a, b, least, most, mean, rms].forEach((value, index) => expect(value).toBeCloseTo(exact[index], 2));
    expect((await cells(page, "Cursor readings", "v(square)")).slice(-2)).toEqual(["1 V", "48.34 %"]);

    await press(page, "Spectrum");
    await page.getByLabel("Signal", { exact: true }).selectOption("v(square)");
    expect(await cells(page, "Largest harmonics", "3")).toEqual(["3 kHz", "424.41 mV"]);
    await press(page, "XY");
    expect(await page.locator("figcaption").textContent()).toBe("v(square) against v(sine)");
  });

  it("zooms by mouse and keyboard, picks signals, and exports what it shows", async () => {
    const { page } = await openReport("run waves.cir --signal v(sine) --signal i(R1)");
    const view = () => page.getByLabel("View", { exact: true }).textContent();
    const { x, y, width } = (await page.locator(".u-over").first().boundingBox())!;
    await page.mouse.move(x + 0.3 * width, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + 0.6 * width, y + 20, { steps: 3 });
    await page.mouse.up();
    const [from, to] = (await view())!.split(" to ").map(parseFloat);
    expect(from).toBeCloseTo(1.2, 1);
    expect(to).toBeCloseTo(2.4, 1);
    expect(await page.getByLabel("Cursor A").inputValue()).toBe("0 s");
    await page.mouse.click(x + 0.25 * width, y + 20);
    expect(parseFloat(await page.getByLabel("Cursor A").inputValue())).toBeCloseTo(1.5, 1);
    for (const key of ["0", "+", "ArrowRight"]) await page.getByRole("group", { name: "Plots" }).press(key);
    expect(await view()).toBe("1.2 ms to 3.2 ms");

    expect(await page.locator("figure").count()).toBe(2);
    await page.getByRole("checkbox", { name: "i(R1)" }).uncheck();
    expect(await page.locator("figure").count()).toBe(1);
    const [head, ...rows] = String(await saved(page, "Save CSV"))
      .trimEnd()
      .split("\n");
    expect(head).toBe("time,v(sine)");
    expect(rows.length).toBeGreaterThan(100);
    for (const [time, value] of rows.map((row) => row.split(",").map(Number)))
      expect(value).toBeCloseTo(2 + 10 * Math.sin(2000 * Math.PI * time), 2);
    expect((await saved(page, "Save picture")).toString("latin1", 1, 4)).toBe("PNG");
  });

  it("keeps names as text", async () => {
    const name = "</script><img src=x onerror=alert(1)>";
    const node = "<img/src/onerror>";
    const system = `commutate: 1
stop: 1m
units:
  power:
    kind: electrical
    netlist: |
      V1 ${node} 0 1
      R1 ${node} 0 1
measure:
  "${name}": avg power.i(R1)
`;
    const { page } = await openReport("run system.yaml", { "system.yaml": system });
    expect(await page.getByRole("table", { name: "Measures" }).textContent()).toContain(name);
    await page.getByRole("checkbox", { name: node }).check();
    expect(await page.locator("main").textContent()).toContain(node);
    for (const tab of ["Waveforms", "Spectrum", "XY", "System"]) {
      await press(page, tab);
      expect(await page.locator("img").count()).toBe(0);
    }
  });

  it("is bounded, says when it is thinned, and shows the system", async () => {
    const { page, path } = await openReport(
      `run ${resolve("examples/buck/system.yaml")} --stop 0.5 --energy`,
    );
    expect(statSync(path("report.html")).size).toBeLessThan(22e6);
    expect(await page.getByRole("note").textContent()).toMatch(/^Thinned from [\d,]+ rows/);
    await type(page, "Cursor A", "0");
    expect((await cells(page, "Cursor readings", "power.v(out)")).slice(-3)).toEqual(["–", "–", "–"]);
    expect(await cells(page, "Energy balance", "supplied")).toEqual([expect.stringMatching(/^[\d.]+ J$/)]);
    await press(page, "System");
    expect(await page.locator(".diagram").textContent()).toMatch(/duty: pi, 20 kHz.*power\.L1 ↔ choke\.coil/);
    expect((await cells(page, "Timeline", "control events"))[0]).toMatch(/^[\d,]{6}$/);
  });

  it("says why a run failed", async () => {
    const model = resolve("test/cases/switching/switch-shorts-voltage-source.cir");
    const { page } = await openReport(`run ${model}`, {}, 1);
    expect(await page.getByRole("alert").textContent()).toMatch(/S1/i);
  });

  it("shows one steady period", async () => {
    const { page } = await openReport("steady waves.cir --signal v(sine)");
    expect(await page.getByLabel("View", { exact: true }).textContent()).toBe("0 s to 1 ms");
    expect((await cells(page, "Cursor readings", "v(sine)"))[5]).toBe("2 V");
  });

  it("shows a frequency response", async () => {
    const files = { "rc.cir": "rc\nV1 in 0 1\nR1 in out 1k\nC1 out 0 1u\n" };
    const { page } = await openReport("ac rc.cir --input V1 --output v(out) --from 10 --to 1k", files);
    await page.locator(".u-over").first().hover();
    expect(await page.locator("output").textContent()).toBe("100 Hz: -1.445 dB, -32.14 °");
  });
});

it("reports a sweep as curves and a histogram", async () => {
  const files = {
    "two.cir": "two\n.param v=1 r=1\nV1 a 0 {v}\nR1 a 0 {r}\n.tran 1m 1m\n.meas tran current avg i(R1)\n",
  };
  const { page } = await openReport("sweep two.cir --vary v=1,2,6 --vary r=1,2 --threads 1", files);
  expect(await page.locator("figcaption span").allTextContents()).toEqual(["r = 1", "r = 2"]);
  await page.getByLabel("Against").selectOption("r");
  expect(await page.locator("figcaption span").allTextContents()).toEqual(["v = 1", "v = 2", "v = 6"]);
  await press(page, "Histogram");
  expect(await page.locator("figcaption").textContent()).toBe("6 points from 0.5 to 6, mean 2.25");
});

describe("commutate view", () => {
  async function startView() {
    const path = scratchFolder({ "waves.cir": WAVES });
    const server = spawn(process.execPath, [COMMAND, "view", "waves.cir"], { cwd: path() });
    onTestFinished(() => void server.kill());
    const [line] = await once(server.stdout, "data");
    return {
      address: String(line).trim(),
      save: (text: string) => (writeFileSync(path("new"), text), renameSync(path("new"), path("waves.cir"))),
    };
  }

  it("follows a parameter and a saved file, shows an error at its line, and stops a long run", async () => {
    const { address, save } = await startView();
    const page = await openPage(address);
    const shows = (selector: string, text: string | RegExp) =>
      page.locator(selector, { hasText: text }).waitFor();
    await shows("data", /^12$/);
    await type(page, "peak", "500m");
    await shows("data", /^2.5$/);
    await shows("small", "was 12");
    save(WAVES.replace("SIN(2", "SIN(30"));
    await shows("data", /^30.5$/);
    save(WAVES.replace("R1 sine 0 1", "R1 sine 0 {oops}"));
    await shows("[role=alert]", /waves\.cir:4:.*R1 sine 0 \{oops\}/s);
    save(WAVES.replace("0.25m 4m", "0.25m 1e6"));
    await shows("aside output", "Running");
    await press(page, "Stop");
    await shows("aside output", "Stopped");
    save(WAVES);
    await shows("data", /^2.5$/);
    await press(page, "Reset");
    await shows("data", /^12$/);
    expect(await page.getByRole("alert", { includeHidden: true }).textContent()).toBe("");
  });

  it("answers only its own page, and serves no file", async () => {
    const { address } = await startView();
    const statusOf = async (path: string, options: RequestOptions = {}, body?: string) => {
      const [response] = await once(request(address, { path, ...options }).end(body), "response");
      return response.resume().statusCode;
    };
    const own = { method: "POST", headers: { origin: new URL(address).origin } };
    expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect(await statusOf("/", { headers: { host: "other.invalid" } })).toBe(403);
    expect(await statusOf("/stop", { method: "POST", headers: { origin: "http://other.invalid" } })).toBe(
      403,
    );
    expect(await statusOf("/waves.cir")).toBe(404);
    expect(await statusOf("/run", own, "{")).toBe(400);
    expect(await statusOf("/run", own, '{"set":[1]}')).toBe(400);
    expect(await statusOf("/")).toBe(200);
  });
});
