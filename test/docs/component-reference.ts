import type { Block } from "../../control/block.js";
import type { ComponentType, Key } from "../../fmu/equations/component.js";

const SHAPES = {
  list: "list",
  matrix: "list of rows",
  count: "whole number",
  lines: "list of texts",
  signal: "signal",
  signals: "list of signals",
  nodes: "nodes",
};

function takes(key: Key): string {
  if (key.kind === "choice") return key.choices.map((choice) => `\`${choice}\``).join(", ");
  const { above, atLeast, atMost } = ("range" in key && key.range) || {};
  const count = "count" in key && key.count ? `${key.count} ` : "";
  const shape = key.kind === "signals" && count ? "signals" : SHAPES[key.kind];
  const limits = [
    [">", above],
    ["≥", atLeast],
    ["≤", atMost],
  ].filter(([, limit]) => limit !== undefined);
  const words = [
    shape && count + shape,
    "unit" in key && key.unit,
    ...limits.map((limit) => limit.join(" ")),
  ];
  return (
    words.filter(Boolean).join(", ").replace("1 nodes", "1 node") || (key.kind === "text" ? "text" : "value")
  );
}

const escaped = (text: string): string => text.replaceAll("*", "\\*");

export function describeComponent({
  type,
  description,
  keys,
  outputs = {},
}: ComponentType & Partial<Block>): string {
  const rows = Object.entries(keys).map(([name, key]) => {
    const fallback = "default" in key ? `\`${key.default}\`` : key.optional ? "" : "required";
    return `| \`${name}\` | ${takes(key)} | ${fallback} | ${escaped(key.description)} |`;
  });
  const further = Object.entries(outputs).map(([name, meaning]) => `\nOutput \`.${name}\`: ${meaning}`);
  const table = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|", ...rows];
  return [`### ${type}\n`, `${escaped(description)}\n`, ...table, ...further, ""].join("\n");
}

export function referencePage(families: ReadonlyMap<string, readonly ComponentType[]>): string {
  const index = [...families].map(
    ([heading, types]) => `| ${heading} | ${types.map(({ type }) => `[${type}](#${type})`).join(", ")} |`,
  );
  return [
    "# Component reference\n",
    "<!-- Written by test/docs/reference.test.ts. Run it with --update after changing a component. -->\n",
    "Every control block, thermal element and magnetic element. [Components](components.md) explains their use.\n",
    "| Family | Types |",
    "|---|---|",
    ...index,
    "",
    ...[...families].flatMap(([heading, types]) => [`## ${heading}\n`, ...types.map(describeComponent)]),
  ].join("\n");
}
