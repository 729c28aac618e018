import { tag, type Tag } from "./markup.js";
import type { FmuHeading } from "./model-description-xml.js";

const PRELUDE = "prelude.h";
const LEFT_OUT = {
  2: /^(wasm.*\.c|export\/(resources\.c|fmi3-.*))$/,
  3: /^(wasm.*\.c|export\/(resources\.c|fmi2.*))$/,
};
/** The definition of a function that is not static. In formatted code it begins its line. */
const FUNCTION = /^(?!static\b|typedef\b)\w[\w *]*?[ *\n](\w+)\((?!\*)/gm;
const FMI_FUNCTION = /^\w[\w *]*\((fmi[23][A-Z]\w+)[,)]/gm;
const BYTES_PER_LINE = 32;

/**
 * The C files of one FMU, in one flat folder: the kernel's, each behind a prelude, and the program as an array,
 * so that a build needs neither compiler flags nor a file system.
 */
export function fmuSources(
  kernel: ReadonlyMap<string, string>,
  program: Uint8Array,
  heading: FmuHeading,
): Map<string, string> {
  const files = new Map<string, string>();
  for (const [path, text] of kernel) {
    if (LEFT_OUT[heading.fmi].test(path)) continue;
    files.set(path.replace("export/", ""), text.replaceAll('#include "../', '#include "'));
  }
  files.set("unit-program.c", embed(program));
  const units = [...files].filter(([name]) => name.endsWith(".c"));
  for (const [name, text] of units) files.set(name, `#include "${PRELUDE}"\n${text}`);
  return files.set(PRELUDE, prelude(units.map(([, text]) => text).join("\n"), heading));
}

export function describeBuild(sources: readonly string[], { fmi, identifier }: FmuHeading): Tag {
  return tag("fmiBuildDescription", { fmiVersion: `${fmi}.0` }, [
    tag("BuildConfiguration", { modelIdentifier: identifier }, [
      tag(
        "SourceFileSet",
        { language: "C11" },
        sources.map((name) => tag("SourceFile", { name })),
      ),
    ]),
  ]);
}

function embed(program: Uint8Array): string {
  const lines: string[] = [];
  for (let at = 0; at < program.length; at += BYTES_PER_LINE)
    lines.push(`${program.subarray(at, at + BYTES_PER_LINE).join(",")},`);
  return `// The model: a copy of resources/unit.program.
#include "export.h"

static const uint8_t bytes[] = {
${lines.join("\n")}
};

uint8_t *program_read(const char *folder, size_t *size) {
  (void)folder;
  *size = sizeof bytes;
  return memcpy(allocate_zeroed(sizeof bytes, 1), bytes, sizeof bytes);
}
`;
}

function prelude(code: string, { fmi, identifier }: FmuHeading): string {
  const found = (pattern: RegExp): string[] => [...code.matchAll(pattern)].map(([, name]) => name);
  const names = new Set([
    ...found(FUNCTION),
    ...found(FMI_FUNCTION),
    ...found(/FMI_EXPORT\((commutate\w+)/g),
  ]);
  names.delete("FMI_EXPORT");
  const rename = (isInterface: boolean, prefixed: (name: string) => string): string =>
    [...names]
      .filter((name) => name.startsWith(`fmi${fmi}`) === isInterface)
      .map((name) => `#define ${name} ${prefixed(name)}`)
      .join("\n");
  return `// Every source file begins with this.
#pragma once

// Double-double arithmetic needs every product rounded by itself, so a*b+c must not be fused.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif
#ifdef __FAST_MATH__
#error "These sources need IEEE arithmetic. Build them without -ffast-math."
#endif

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A shared library shows the FMI functions alone.
#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility push(hidden)
#endif
${fmi === 2 ? "#define FMI3_PUBLIC\n" : ""}
// The FMI functions take a prefix from the standard's macros. A shared library is built with none.
#if defined(FMI${fmi}_FUNCTION_PREFIX) && !defined(FMI${fmi}_OVERRIDE_FUNCTION_PREFIX)
#define FMI${fmi}_ACTUAL_FUNCTION_PREFIX FMI${fmi}_FUNCTION_PREFIX
#endif
#ifdef FMI${fmi}_ACTUAL_FUNCTION_PREFIX
#define JOIN(prefix, name) prefix##name
#define PREFIXED(prefix, name) JOIN(prefix, name)
${rename(true, (name) => `PREFIXED(FMI${fmi}_ACTUAL_FUNCTION_PREFIX, ${name})`)}
#endif

// All other names have the model's own, so that several models can be linked into one program.
${rename(false, (name) => `${identifier}_${name}`)}
`;
}
