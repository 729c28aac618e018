import type { SweepTable } from "../../analysis/static/subject.js";
import type { RowSink } from "../../analysis/waveform-table.js";

/** Writes the header, and returns the writer of the rows. Each number reads back as the same double. */
export function startCsv(names: readonly string[], write: (text: string) => void): RowSink {
  write(`${["time", ...names].map(textCell).join(",")}\n`);
  return (time, values) => write(`${time},${values.join(",")}\n`);
}

/** The points of a `.dc` or `.ac` sweep. */
export function formatSweep({ columns, rows }: SweepTable): string {
  return [columns.map(textCell), ...rows].map((cells) => `${cells.join(",")}\n`).join("");
}

/** A spreadsheet runs a cell that starts with one of `= + - @`; an apostrophe makes it text. */
export function textCell(name: string): string {
  const inert = /^[\s=+\-@]/.test(name) ? `'${name}` : name;
  return /[",;\r\n\t]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
