import type { ControlSpec } from "../../control/spec.js";
import type { ComponentSpec } from "../../fmu/equations/component.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import type { Phrase, SystemDescription, UnitDescription } from "../../system/description.js";
import type { LinkSketch, PartSketch, SystemSketch } from "./report.js";

/** The units and what joins them, as the files declare it. */
export function sketchSystem({ units, connections, couplings }: SystemDescription): SystemSketch {
  const names = new Set(units.map(({ name }) => name));
  const signals = connections.flatMap(({ inputs, sources }): LinkSketch[] => {
    const label = `${sources.map(({ text }) => text).join(", ")} → ${inputs.map(({ name }) => name).join(", ")}`;
    const readers = new Set(inputs.map(({ unit }) => unit));
    return [...new Set(sources.flatMap(unitsNamedBy))]
      .filter((from) => names.has(from))
      .flatMap((from) => [...readers].map((to) => ({ from, to, label, twoWay: false })));
  });
  const ports = couplings.map(([one, other]) => ({
    from: one.unit,
    to: other.unit,
    label: `${one.unit}.${one.name} ↔ ${other.unit}.${other.name}`,
    twoWay: true,
  }));
  return {
    units: units.map((unit) => ({ name: unit.name, kind: unit.kind, step: unit.step, parts: partsOf(unit) })),
    links: [...signals, ...ports],
  };
}

function unitsNamedBy({ text, scope }: Phrase): string[] {
  if (scope.unit) return [scope.unit];
  return [...text.matchAll(/(?<![\p{L}\d_.])[\p{L}_][\p{L}\d_]*(?=\.)/gu)].map(([name]) => name);
}

function partsOf(unit: UnitDescription): PartSketch[] {
  if ("circuit" in unit) return unit.circuit.parts.map(({ name, kind }) => ({ name, type: kind }));
  if ("blocks" in unit) return blocksOf(unit);
  return "elements" in unit ? unit.elements.map(({ name, type }) => ({ name, type })) : [];
}

function blocksOf({ blocks }: ControlSpec): PartSketch[] {
  return blocks.map((block) =>
    "body" in block
      ? { name: block.name, type: "subsystem" }
      : { name: block.name, type: block.type, rate: rateOf(block) },
  );
}

function rateOf({ settings }: ComponentSpec): number | undefined {
  const [frequency, period] = ["frequency", "period"].map((key) => {
    const setting = settings.get(key);
    return setting?.kind === "value" ? evaluate(setting.value) : undefined;
  });
  return period ? 1 / period : frequency;
}
