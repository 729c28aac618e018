import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { unzipSync } from "fflate";
import { expect, it } from "vitest";
import { AWKWARD, expectOurs, exported, isInstalled, python, run, scratch } from "./tools.js";

const HOST = resolve("test/outside/export/host.c");
const HEADERS = python("headers");
const STEP = 250e-6;
/** All platforms do the same arithmetic, but their mathematical libraries round differently. */
const SAME_RESULT = 1e-12;
/** The first build for a platform compiles its C library. */
const timeout = 900_000;

/** Exports the PWM stage and unpacks it. Gives what is needed to build its sources and host.c. */
function unpacked(name: string, flags = "") {
  const folder = join(scratch, name, AWKWARD);
  const files = unzipSync(readFileSync(exported("pwm.cir", `${name}.fmu`, `--output v(out) ${flags}`)));
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  const all = (path: string, pattern: RegExp) =>
    [...new TextDecoder().decode(files[path]).matchAll(pattern)].map(([, found]) => found);
  const [token] = all("modelDescription.xml", /instantiationToken="(.*?)"/g);
  const [output] = all("modelDescription.xml", /<Output valueReference="(\d+)"/g);
  return {
    folder,
    sources: all("sources/buildDescription.xml", /<SourceFile name="(.*?)"/g).map(
      (file) => `sources/${file}`,
    ),
    host: (resources: string) => [
      HOST,
      `-I${HEADERS}`,
      `-DTOKEN="${token}"`,
      `-DOUTPUT=${output}`,
      `-DRESOURCES=${resources}`,
    ],
  };
}

function expectOurRun(printed: string): void {
  const rows = printed
    .trim()
    .split("\n")
    .map((line, index) => [(index + 1) * STEP, Number(line)]);
  expect(rows).toHaveLength(28);
  expectOurs("pwm.cir", ["v(out)"], rows, SAME_RESULT);
}

const shownBy = (library: string) =>
  run("nm", ["--dynamic", "--defined-only", "--format=just-symbols", library]).trim().split("\n").sort();

function standardFunctions(fmi: number): string[] {
  const header = readFileSync(join(HEADERS, `fmi${fmi}Functions.h`), "utf8");
  const names = [...header.matchAll(/^\s*FMI\d_Export\s+\w+TYPE\s+(\w+);/gm)].map(([, name]) => name);
  const exchangeOnly = /^fmi2(\w*(Event|Continuous|Integrator|DiscreteStates)\w*|SetTime|GetDerivatives)$/;
  return names.filter((name) => !exchangeOnly.test(name)).sort();
}

it("shows every function of both standards, and nothing else", () => {
  const { folder } = unpacked("shown");
  const platform = process.arch === "arm64" ? "aarch64-linux" : "x86_64-linux";
  expect(shownBy(join(folder, "binaries", platform, "shown.so"))).toEqual([
    ...standardFunctions(2),
    ...standardFunctions(3),
  ]);
});

it("builds with gcc from the build description alone, and links beside another model", { timeout }, () => {
  const [first, second] = [unpacked("first"), unpacked("second", "--fmi 2")];
  run(
    "gcc",
    ["-O2", "-march=native", "-DFMI3_FUNCTION_PREFIX=first_", "-r", ...first.sources, "-o", "model.o"],
    {
      cwd: first.folder,
    },
  );
  run("gcc", ["-r", ...second.sources, "-o", "model.o"], { cwd: second.folder });
  const objects = [first, second].map(({ folder }) => join(folder, "model.o"));
  const program = join(scratch, "linked");
  run("gcc", [...first.host("NULL"), "-DFMI3_FUNCTION_PREFIX=first_", ...objects, "-lm", "-o", program]);
  expectOurRun(run(program, []));
});

it("builds in FMPy as a library that shows its own version of FMI alone", { timeout }, () => {
  const folder = join(scratch, "rebuilt");
  python("build", { file: exported("pwm.cir", "rebuilt.fmu", "--fmi 2 --output v(out)"), folder });
  const [rows] = python("simulate", { runs: [{ filename: folder, output_interval: STEP }] });
  expectOurs("pwm.cir", ["v(out)"], rows, SAME_RESULT);
  const library = run("find", [join(folder, "binaries"), "-name", "*.so"]).trim();
  expect(shownBy(library)).toEqual(standardFunctions(2));
});

it.skipIf(!isInstalled("emcc"))("builds with emcc from the build description alone", { timeout }, () => {
  const { folder, sources, host } = unpacked("web");
  const program = join(scratch, "web.cjs");
  const flags = ["-sSINGLE_FILE", "-sWASM_ASYNC_COMPILATION=0", "-Wl,--fatal-warnings"];
  run("emcc", [...host("NULL"), ...sources, ...flags, "-o", "web.js"], { cwd: folder });
  writeFileSync(program, readFileSync(join(folder, "web.js")));
  expectOurRun(run(process.execPath, [program]));
});

it.skipIf(!isInstalled("wine"))("gives the Linux result under Wine", { timeout }, () => {
  run(process.execPath, ["scripts/build-binaries.mjs", "x86_64-windows"]);
  const { folder, host } = unpacked("windows");
  const binaries = join(folder, "binaries", "x86_64-windows");
  const resources = JSON.stringify(`Z:${folder}/resources/`.replaceAll("/", "\\"));
  const words = [
    "cc",
    "-target",
    "x86_64-windows-gnu",
    "-O2",
    "-s",
    ...host(resources),
    "-o",
    join(scratch, "host.exe"),
  ];
  run(process.execPath, [
    "--eval",
    `import("./scripts/zig.mjs").then(({ zig }) => zig(...${JSON.stringify(words)}))`,
  ]);
  const env = {
    ...process.env,
    LC_ALL: "C.UTF-8",
    WINEDEBUG: "-all",
    WINEPREFIX: process.env.WINEPREFIX ?? join(scratch, "wine"),
  };
  try {
    expectOurRun(run("wine", [join(scratch, "host.exe")], { cwd: binaries, env }));
  } finally {
    run("wineserver", ["--wait"], { env });
  }
});
