import type { SystemDescription } from "../../system/description.js";
import { measureOf, type Row, type Table } from "../sweep/table.js";
import { baseReport } from "./make-report.js";
import type { Report } from "./report.js";

/** As many dots as a plot can tell apart. */
const MAX_POINTS = 20_000;

/** The measures at the side are those of the `best` row, if there is one. */
export function sweepReport(
  system: SystemDescription,
  table: Table,
  warnings: readonly string[],
  best?: Row,
): Report {
  const { parameters, measures } = table;
  // The first rows, since every nth one of a grid may miss whole values of a parameter.
  const rows = table.rows.slice(0, MAX_POINTS);
  const left =
    table.rows.length > rows.length
      ? [`The plots hold only the first ${MAX_POINTS} points. A .csv file holds all.`]
      : [];
  const base = baseReport(system, `${best ? "Search" : "Sweep"}, ${table.rows.length} points`, {
    measures: best?.measures ?? {},
    warnings: [...warnings, ...left],
  });
  const found =
    best?.values.map((value, k) => ({ name: parameters[k], value, definition: "best found" })) ?? [];
  return {
    ...base,
    measures: [...found, ...base.measures],
    parameters: base.parameters.filter(({ name, computed }) => !computed && !parameters.includes(name)),
    sweep: {
      parameters,
      measures,
      rows: rows.map((row) => [...row.values, ...measures.map((name) => measureOf(row, name))]),
    },
  };
}
