import {
  findSignal,
  readSettings,
  requireThat,
  type BuiltUnit,
  type ComponentType,
} from "../fmu/equations/component.js";
import type { Expr, Variable } from "../fmu/equations/expression.js";
import { Model, type Port } from "../fmu/equations/model.js";
import { InputError, type Place } from "../fmu/errors.js";
import { BLOCKS, flatten, type Diagram, type Node } from "./diagram.js";
import { parseSignal } from "./signal-text.js";
import type { ControlSpec } from "./spec.js";
import { elementSettings, inferWidths } from "./vectors.js";

export type { ControlSpec, InputSpec, SubsystemSpec } from "./spec.js";

export const CONTROL_BLOCKS: readonly ComponentType[] = BLOCKS;

/** One scalar of a node: `name`, or `name[k]` in a vector. */
interface Element {
  readonly name: string;
  readonly variable: Variable;
}

class ControlBuilder {
  readonly elements = new Map<Node, Element[]>();

  constructor(
    private readonly model: Model,
    private readonly diagram: Diagram,
  ) {
    for (const [node, width] of inferWidths(diagram)) {
      const { place, unit } = node;
      const elements = Array.from({ length: width }, (_, index) => {
        const name = width === 1 ? node.name : `${node.name}[${index + 1}]`;
        const variable = node.block
          ? model.signal({ name, place }, "out")
          : model.input(name, { unit, place });
        return { name, variable };
      });
      this.elements.set(node, elements);
    }
  }

  buildBlocks(): void {
    const { model, diagram } = this;
    for (const [{ block, place }, elements] of this.elements) {
      if (!block) continue;
      elements.forEach(({ name, variable }, index) => {
        const spec = { ...block.spec, name, settings: elementSettings(block, index) };
        const settings = readSettings(model, block.definition, spec, (text, at) =>
          parseSignal(text, at, { diagram, scope: block.scope }, (node, picked) =>
            this.read(node, picked, index, at),
          ),
        );
        const require = (condition: Expr, complaint: string): void =>
          requireThat(model, condition, `"${name}" ${complaint}`, place);
        model.define(variable, block.definition.build(settings, { model, owner: { name, place }, require }));
      });
    }
  }

  /** The element that the text picks, or else the one that matches the reading block's own. */
  private read(node: Node, picked: number | undefined, index: number, place?: Place): Variable {
    const elements = this.elements.get(node)!;
    if (picked === undefined) return elements[elements.length === 1 ? 0 : index].variable;
    if (elements.length === 1)
      throw new InputError(`"${node.name}" is not a vector. Leave out [${picked}].`, place);
    if (picked >= 1 && picked <= elements.length) return elements[picked - 1].variable;
    throw new InputError(
      `"${node.name}" has the elements 1 to ${elements.length}, and no [${picked}].`,
      place,
    );
  }
}

/** The model's inputs are those of the spec; its signals are the blocks and inputs. */
export function buildControlUnit(spec: ControlSpec): BuiltUnit {
  const model = new Model(spec.name);
  const builder = new ControlBuilder(model, flatten(spec));
  builder.buildBlocks();

  const signals = new Map<string, Port>();
  const defaultSignals: string[] = [];
  for (const [node, elements] of builder.elements) {
    for (const { name, variable } of elements) {
      signals.set(name, { value: variable, unit: node.unit });
      if (node.block && !name.includes(".")) defaultSignals.push(name);
    }
  }
  const signal = (text: string, place?: Place): Port => {
    if (!signals.has(`${text}[1]`)) return findSignal(spec.name, signals, text, place);
    throw new InputError(`"${spec.name}.${text}" is a vector. Pick one element, as in ${text}[1].`, place);
  };
  return { model, signal, defaultSignals };
}
