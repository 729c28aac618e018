import { extname } from "node:path";
import { InputError } from "../../fmu/errors.js";
import type { SystemDescription } from "../../system/description.js";
import { OutputFile } from "../results/output-file.js";
import { readQuantity } from "../system-file/number.js";
import { printLine } from "./messages.js";
import { readModel, type ReadingFlags } from "./read-model.js";
import { readAssignment } from "./run-setup.js";

const SHOWN_DIGITS = 7;

/** The flags that all analyses share. */
export interface AnalysisFlags extends ReadingFlags {
  readonly set?: string[];
  readonly out?: string;
  readonly json?: boolean;
}

export function readAnalysed(
  model: string,
  { set = [], dialect, piecewise }: AnalysisFlags,
): Promise<SystemDescription> {
  return readModel(model, new Map(set.map(readAssignment)), { dialect, piecewise });
}

export function readFlag(flag: string, text: string | undefined): number | undefined {
  return text === undefined ? undefined : readQuantity(text, undefined, { file: flag });
}

export function readWholeFlag(
  flag: string,
  text: string | undefined,
  least: number,
  most: number,
): number | undefined {
  const value = readFlag(flag, text);
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return value;
  throw new InputError(`Give a whole number from ${least} to ${most}, not ${text}.`, { file: flag });
}

/** Call it once the model has been read, so that none of its files can be named. */
export function openOutput<Format extends string>(
  path: string | undefined,
  formats: readonly Format[],
): { file: OutputFile; format: Format } | undefined {
  if (path === undefined) return undefined;
  const format = formats.find((each) => extname(path).toLowerCase() === `.${each}`);
  if (format) return { file: new OutputFile(path), format };
  throw new InputError(
    `Cannot write "${path}". End its name in ${formats.map((each) => `.${each}`).join(" or ")}.`,
  );
}

export function show(value: number | null): string {
  return value === null ? "no result" : String(+value.toPrecision(SHOWN_DIGITS));
}

export function printValues(lines: readonly (readonly [name: string, text: string])[]): void {
  const width = lines.reduce((widest, [name]) => Math.max(widest, name.length), 0);
  for (const [name, text] of lines) printLine(process.stdout, `${name.padEnd(width)} = ${text}`);
}

/** Columns aligned on the right, under their names. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  for (const row of rows)
    printLine(
      process.stdout,
      row
        .map((cell, k) => cell.padStart(widths[k]))
        .join("  ")
        .trimEnd(),
    );
}
