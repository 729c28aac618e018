import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { Archive } from "../../../adapters/import/archive.js";
import { InputError, loadModel } from "../../../index.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const pack = (files: Record<string, string | Uint8Array>, level: 0 | 6 = 6): Buffer =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])), {
      level,
      mtime: new Date(2000, 0),
    }),
  );
const description = (body = '<CoSimulation modelIdentifier="m"/>', version = "3.0"): string =>
  `<fmiModelDescription fmiVersion="${version}" modelName="m" instantiationToken="t">\n${body}</fmiModelDescription>`;

function load(bytes: Uint8Array, name = "m.fmu") {
  const path = scratchFolder()(name);
  writeFileSync(path, bytes);
  return loadModel(path);
}

/** The archive with another size stated for its first file. */
function stating(size: number, zip: Buffer): Buffer {
  zip.writeUInt32LE(size, zip.indexOf("PK\x01\x02", 0, "latin1") + 24);
  return zip;
}

test.each([0, 6] as const)("names with ./ and backslashes are read (level %i)", (level) => {
  const archive = new Archive(pack({ "./a.txt": "one", "b\\c.txt": "two", empty: "" }, level), "x");
  expect(archive.names.map((name) => [name, archive.read(name).toString()])).toEqual([
    ["a.txt", "one"],
    ["b/c.txt", "two"],
    ["empty", ""],
  ]);
});

test.each(["../x", "a/../../x", "/x", "C:/x", "a\\..\\..\\x"])("the path %s is refused", (name) => {
  expect(() => new Archive(pack({ [name]: "" }), "x")).toThrow(/leaves the archive's folder/);
});

test("sizes are limited, and checked against what is stated", () => {
  const zip = () => pack({ big: "0".repeat(100_000) });
  expect(() => new Archive(stating(2 ** 30 + 1, zip()), "x")).toThrow(/limit of 1024 MB/);
  expect(() => new Archive(stating(10, zip()), "x").read("big")).toThrow(/more than its stated 10 bytes/);
  const nested = new Archive(pack({ inner: stating(2 ** 29, zip()) }), "x");
  expect(() => [nested.open("inner"), nested.open("inner")]).toThrow(
    /x\/inner: It unpacks to more than the limit/,
  );
});

test.each([0, 6] as const)("any damage gives the true content or a refusal (level %i)", (level) => {
  const content = "The quick brown fox. ".repeat(5);
  const whole = pack({ a: content }, level);
  fc.assert(
    fc.property(fc.nat(whole.length - 1), fc.nat(255), fc.boolean(), (at, byte, cut) => {
      const damaged = cut ? whole.subarray(0, at) : Buffer.from(whole).fill(byte, at, at + 1);
      try {
        return new Archive(damaged, "x").read("a").toString() === content;
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  [Buffer.from("text"), /not a zip archive/],
  [pack({ "m/modelDescription.xml": description() }), /pack the folder's content/],
  [pack({ "modelDescription.xml": "<a" }), /modelDescription\.xml:1:\d+: This is not well-formed/],
  [pack({ "modelDescription.xml": description("", "1.0") }), /FMI 1\.0\. Export it again/],
  [pack({ "modelDescription.xml": description("") }), /neither co-simulation nor model exchange/],
  [
    pack({ "modelDescription.xml": description('<CoSimulation modelIdentifier="../m"/>') }),
    /xml:2:1: The modelIdentifier/,
  ],
  [
    pack({ "modelDescription.xml": description(), "binaries/riscv32-linux/m.so": "" }),
    /no binary for .*platforms are: riscv32-linux/,
  ],
])("a bad FMU is refused (%#)", (bytes, message) => {
  expect(() => load(bytes)).toThrow(message);
});

test.each([
  ["../m.fmu", /outside the archive/],
  ["file:///m.fmu", /outside the archive/],
  ["resources/m.fmu", /has no file "resources\/m\.fmu"/],
])("an SSP's component from %s is refused", (source, message) => {
  const ssd = `<SystemStructureDescription version="1.0"><System><Elements><Component name="a" source="${source}"/></Elements></System></SystemStructureDescription>`;
  expect(() => load(pack({ "SystemStructure.ssd": ssd }), "s.ssp")).toThrow(message);
});
