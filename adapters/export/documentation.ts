import type { Causality, ModelVariable } from "../../fmu/model-description.js";
import { escapeText } from "./markup.js";
import type { FmuHeading } from "./model-description-xml.js";

const SECTIONS: readonly (readonly [Causality, string])[] = [
  ["input", "Inputs"],
  ["output", "Outputs"],
  ["parameter", "Parameters"],
];

/** The page that importers show for an FMU. */
export function documentationPage(variables: readonly ModelVariable[], heading: FmuHeading): string {
  const title = escapeText(heading.modelName);
  const events = variables.some(({ type }) => type === "Clock")
    ? "With Event Mode the importer must tick the clocks. Without it the FMU ticks them itself."
    : "With Event Mode and early return, a step ends at each event that changes an output's course.";
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>${title}</title>
<style>
body { font: 16px/1.5 sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ccc; padding: 0.2em 1.5em 0.2em 0; text-align: left }
</style>
<h1>${title}</h1>
<p>An FMI ${heading.fmi}.0 co-simulation FMU, made by ${escapeText(heading.tool)}. It needs no other software.
Its solver is under the <a href="licenses/license.txt">MIT licence</a>.</p>
<ul>
<li>Switching and sampling inside the FMU happen at their exact times, whatever the communication step.
<li>An input holds its value until it is set again, so an input's edges do fall on communication points.
${heading.fmi === 3 ? `<li>${events}\n` : ""}<li>A tunable parameter may change between steps, and a fixed one only before the run.
</ul>
${SECTIONS.map(([causality, name]) =>
  section(
    name,
    variables.filter((each) => each.causality === causality),
  ),
).join("")}</html>
`;
}

function section(name: string, variables: readonly ModelVariable[]): string {
  if (variables.length === 0) return "";
  const rows = variables.map((variable) => {
    const cells =
      variable.type === "Clock" ? ["", "", "clock"] : [variable.unit, variable.start, variable.variability];
    return `<tr>${[variable.name, ...cells].map((cell) => `<td>${escapeText(String(cell ?? ""))}`).join("")}\n`;
  });
  return `<h2>${name}</h2>\n<table>\n<tr><th>Name<th>Unit<th>Start value<th>Variability\n${rows.join("")}</table>\n`;
}
