import {
  findSignal,
  readSettings,
  requireThat,
  type BuiltUnit,
  type ComponentType,
} from "../fmu/equations/component.js";
import { ZERO, type Expr, type Variable } from "../fmu/equations/expression.js";
import { Model, type Port } from "../fmu/equations/model.js";
import { InputError, type Place } from "../fmu/errors.js";
import type { BlockContext } from "./block.js";
import { flatten, type Diagram, type Node } from "./diagram.js";
import { BLOCKS } from "./library.js";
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
        const variable =
          node.block || node.parent
            ? model.signal({ name, place }, "out")
            : model.input(name, { unit, place });
        return { name, variable };
      });
      this.elements.set(node, elements);
    }
  }

  buildBlocks(): void {
    for (const [node, elements] of this.elements) {
      if (node.block?.definition.width) this.buildBlock(node);
      else if (node.block) elements.forEach((_, index) => this.buildBlock(node, index));
    }
  }

  /** Builds one element of a block, or with no index, a block that takes vectors whole. */
  private buildBlock(node: Node, index?: number): void {
    const { model, diagram } = this;
    const block = node.block!;
    const elements = this.elements.get(node)!;
    const owner = { name: index === undefined ? node.name : elements[index].name, place: node.place };
    const read = (text: string, place?: Place): Expr[] =>
      (index === undefined ? this.indicesOf(node, text, place) : [index]).map((k) =>
        parseSignal(text, place, { diagram, scope: block.scope }, (source, picked) =>
          this.read(source, picked, k, place),
        ),
      );
    const context: BlockContext = {
      model,
      owner,
      require: (condition, complaint) =>
        requireThat(model, condition, `"${owner.name}" ${complaint}`, owner.place),
      output: (name, value) =>
        model.define(this.elements.get(diagram.get(`${node.name}.${name}`)!)![index ?? 0].variable, value),
      signal({ text, place }) {
        const [first, ...others] = read(text, place);
        if (others.length === 0) return first;
        throw new InputError(`"${text}" is a vector. Pick one element, as in x[1].`, place);
      },
    };
    const given = index === undefined ? block.spec.settings : elementSettings(block, index);
    const settings = readSettings(
      model,
      block.definition,
      { ...block.spec, ...owner, settings: given },
      read,
    );
    const values = [block.definition.build(settings, context)].flat();
    const width = index === undefined ? elements.length : 1;
    if (values.length !== width)
      throw new InputError(
        `"${owner.name}" gives ${values.length} value(s) for ${width} output(s).`,
        owner.place,
      );
    values.forEach((value, k) => model.define(elements[index ?? k].variable, value));
  }

  /** The indices of the elements of an expression, which is as wide as the vectors that it names. */
  private indicesOf(reader: Node, text: string, place?: Place): number[] {
    const widths = new Set<number>();
    parseSignal(text, place, { diagram: this.diagram, scope: reader.block!.scope }, (source, picked) => {
      if (picked === undefined) widths.add(this.elements.get(source)!.length);
      return ZERO;
    });
    widths.delete(1);
    if (widths.size > 1)
      throw new InputError(
        `"${text}" mixes vectors of ${[...widths].join(" and ")} elements. Make them equally long.`,
        place,
      );
    return Array.from({ length: Math.max(1, ...widths) }, (_, index) => index);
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
