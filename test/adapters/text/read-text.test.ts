import { truncateSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, it } from "vitest";
import { decodeText, MAX_FILE_BYTES, readText, resolveBeside } from "../../../adapters/text/read-text.js";
import { scratchFolder } from "../../support/scratch-folder.js";

const TEXT = "C1 a 0 4.7µ – 25°\nend\n";

describe("the text reader", () => {
  it.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark", Buffer.from(`\uFEFF${TEXT}`)],
    ["UTF-16LE with a mark", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
    ["UTF-16LE", Buffer.from(TEXT, "utf16le")],
    ["UTF-16BE with a mark", Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(TEXT.replace("–", "\x96"), "latin1")],
    ["CRLF", Buffer.from(TEXT.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(TEXT.replaceAll("\n", "\r"))],
  ])("reads %s", (_, bytes) => {
    expect(decodeText(bytes)).toBe(TEXT);
  });

  it("makes non-breaking spaces and the Unicode minus plain", () => {
    expect(decodeText(Buffer.from("V1\u00A0a \u22125"))).toBe("V1 a -5");
  });

  it("names a missing file, the line that asks for it, and the nearest neighbour", () => {
    const path = scratchFolder({ "buck.cir": "" });
    expect(() => readText(path("bukc.cir"), { file: "a.yaml", line: 3, column: 7 })).toThrow(
      /^a\.yaml:3:7: There is no file .*Did you mean "buck.cir"/,
    );
  });

  it("refuses a folder, a binary file and a huge file", () => {
    const path = scratchFolder({ binary: "PK\x03\x04\0\0", huge: "" });
    truncateSync(path("huge"), MAX_FILE_BYTES + 1);
    expect(() => readText(dirname(path("huge")))).toThrow(/not a file/);
    expect(() => readText(path("binary"))).toThrow(/not a text file/);
    expect(() => readText(path("huge"))).toThrow(/limit of 64 MB/);
  });

  it("follows Windows paths", () => {
    expect(resolveBeside("a/b/c.yaml", "..\\lib\\d.cir")).toBe("a/lib/d.cir");
  });
});
