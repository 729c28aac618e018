import type { Setting } from "../fmu/equations/component.js";
import { ZERO } from "../fmu/equations/expression.js";
import { InputError } from "../fmu/errors.js";
import type { Diagram, Node } from "./diagram.js";
import { parseSignal } from "./signal-text.js";

type BlockUse = NonNullable<Node["block"]>;

/**
 * Maps each part of a block's settings that stands for one value or signal. A list in such a part is a vector,
 * while the outer list of a key that takes several signals is not.
 */
function mapOperands(
  { definition, spec }: BlockUse,
  map: (operand: Setting) => Setting,
): Map<string, Setting> {
  const settings = new Map(spec.settings);
  for (const [name, { kind }] of Object.entries(definition.keys)) {
    const setting = settings.get(name);
    if (!setting) continue;
    if (kind === "signals" && setting.kind === "list")
      settings.set(name, { ...setting, items: setting.items.map(map) });
    else if (kind === "signals" || kind === "signal" || kind === "value") settings.set(name, map(setting));
  }
  return settings;
}

/** The settings for one element of a block, counted from 0. */
export function elementSettings(block: BlockUse, index: number): Map<string, Setting> {
  return mapOperands(block, (operand) =>
    operand.kind === "list" ? (operand.items[operand.items.length === 1 ? 0 : index] ?? operand) : operand,
  );
}

/** What gives a block its width: the lengths of its lists, and the signals that it reads whole. */
interface Influences {
  readonly lengths: number[];
  readonly sources: Node[];
  /** Signals named whole in one entry of a list, which therefore must be scalars. */
  readonly entries: Node[];
}

function influencesOn(node: Node, diagram: Diagram): Influences {
  const found: Influences = { lengths: [node.width ?? 1], sources: [], entries: [] };
  const { block } = node;
  if (node.parent && !node.parent.block!.definition.width) found.sources.push(node.parent);
  if (!block) return found;
  if (block.definition.width) return { ...found, lengths: [block.definition.width(block.spec)] };
  const collect = (setting: Setting, into: Node[]): void => {
    if (setting.kind !== "text") return;
    parseSignal(
      setting.text,
      setting.place ?? node.place,
      { diagram, scope: block.scope },
      (source, element) => {
        if (element === undefined) into.push(source);
        return ZERO;
      },
    );
  };
  mapOperands(block, (operand) => {
    if (operand.kind === "list") {
      found.lengths.push(operand.items.length);
      for (const item of operand.items)
        collect(item, operand.items.length === 1 ? found.sources : found.entries);
    }
    collect(operand, found.sources);
    return operand;
  });
  return found;
}

/** The number of elements of each signal. A scalar is repeated to fit; vectors that meet must be equally long. */
export function inferWidths(diagram: Diagram): ReadonlyMap<Node, number> {
  const influences = new Map([...diagram.values()].map((node) => [node, influencesOn(node, diagram)]));
  const widths = new Map<Node, number>();
  const meeting = ({ lengths, sources }: Influences): number[] =>
    [...lengths, ...sources.map((source) => widths.get(source) ?? 1)].filter((width) => width > 1);

  // Blocks come in any order and form loops, so widths spread until none is new.
  for (let spreading = true; spreading;) {
    spreading = false;
    for (const [node, influence] of influences) {
      const [width] = widths.has(node) ? [] : meeting(influence);
      if (width === undefined) continue;
      widths.set(node, width);
      spreading = true;
    }
  }
  for (const [node, influence] of influences) {
    const different = [...new Set(meeting(influence))];
    if (different.length > 1) {
      const reason = `"${node.name}" mixes vectors of ${different.join(" and ")} elements. Make them equally long.`;
      throw new InputError(reason, node.place);
    }
    const vector = influence.entries.find((entry) => widths.has(entry));
    if (vector) {
      const reason = `"${node.name}" lists the vector "${vector.name}" as one element. Pick one, as in ${vector.name}[1].`;
      throw new InputError(reason, node.place);
    }
  }
  return new Map([...diagram.values()].map((node) => [node, widths.get(node) ?? 1]));
}
