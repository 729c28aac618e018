import type { TableSpec } from "../../control/table.js";
import { InputError, type Place } from "../../fmu/errors.js";

const DECIMAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const TRUTHS = new Map([
  ["true", 1],
  ["false", 0],
]);

interface Cell {
  readonly text: string;
  readonly place: Place;
}

/** Reads a CSV file: a line of names, the time in seconds first, and then rows of numbers. `held` picks the stairs. */
export function readTable(
  text: string,
  file: string,
  held: (column: string) => boolean,
): Pick<TableSpec, "times" | "columns"> {
  const lines = text
    .split("\n")
    .map((content, index) => ({ content, line: index + 1 }))
    .filter(({ content }) => !/^\s*(#|$)/.test(content));
  if (lines.length < 2)
    throw new InputError(`A table needs a line of names, such as "time,speed", and a row of numbers.`, {
      file,
    });
  const separator = /[,;\t]/.exec(lines[0].content.replace(/"[^"]*"/g, ""))?.[0] ?? ",";
  const [names, ...rows] = lines.map(({ content, line }) => splitLine(content, separator, { file, line }));
  if (names.length < 2 || DECIMAL.test(names[0].text))
    throw new InputError(
      `The first line names the columns, the time first, as in "time,speed".`,
      names[0].place,
    );
  const twice = names.find(
    ({ text }, index) => text === "" || names.findIndex((other) => other.text === text) < index,
  );
  if (twice) throw new InputError(`Each column needs a name of its own, not "${twice.text}".`, twice.place);
  const ragged = rows.find((row) => row.length !== names.length);
  if (ragged)
    throw new InputError(
      `This row has ${ragged.length} value(s), and there are ${names.length} columns.`,
      ragged[0].place,
    );

  const times = rows.map(([time]) => readCell(time));
  const early = times.findIndex((time, row) => time < times[row - 1]);
  if (early > 0)
    throw new InputError(
      `The time falls from ${times[early - 1]} to ${times[early]}. Sort the rows.`,
      rows[early][0].place,
    );
  const columns = names.slice(1).map(({ text: name }, index) => ({
    name,
    held: held(name),
    values: rows.map((row) => readCell(row[index + 1])),
  }));
  return { times, columns };
}

function splitLine(content: string, separator: string, place: Place): Cell[] {
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${separator}]*))(${separator}|$)`, "y");
  const cells: Cell[] = [];
  for (let more = true; more;) {
    const column = cell.lastIndex + 1;
    const [, quoted, plain, end] = cell.exec(content)!;
    cells.push({ text: quoted?.replaceAll('""', '"') ?? plain.trim(), place: { ...place, column } });
    more = end !== "";
  }
  return cells;
}

function readCell({ text, place }: Cell): number {
  const value = DECIMAL.test(text) ? Number(text) : TRUTHS.get(text.toLowerCase());
  if (value !== undefined && Number.isFinite(value)) return value;
  throw new InputError(`"${text}" is not a number. Write numbers as in 1.5e-3.`, place);
}
