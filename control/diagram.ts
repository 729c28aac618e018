import { findDefinition, type ComponentSpec, type Setting } from "../fmu/equations/component.js";
import type { Owner } from "../fmu/equations/model.js";
import type { Vocabulary } from "../fmu/equations/parse.js";
import { didYouMean, InputError } from "../fmu/errors.js";
import { expression } from "./arithmetic.js";
import type { Block } from "./block.js";
import { BLOCKS } from "./library.js";
import type { ControlSpec, InputSpec, SubsystemSpec } from "./spec.js";

/** Where the text of a signal is read: the names of a subsystem's blocks begin with its prefix. */
export interface Scope {
  readonly prefix: string;
  readonly vocabulary: Vocabulary;
}

/** A named signal: a block, a further output of one, or else an input of the unit. */
export interface Node extends Owner {
  readonly block?: { readonly definition: Block; readonly spec: ComponentSpec; readonly scope: Scope };
  /** The block that this is a further output of. */
  readonly parent?: Node;
  readonly unit?: string;
  /** The number of elements, where an input declares it. */
  readonly width?: number;
}

/** All the signals of a unit by their full names, with its subsystems dissolved. */
export type Diagram = ReadonlyMap<string, Node>;

/** Far beyond any real bus; it keeps a slip of the finger from filling the memory. */
const MAX_WIDTH = 10_000;

function checkName({ name, place }: Owner): void {
  if (/^[\p{L}_][\p{L}\d_]*$/u.test(name)) return;
  throw new InputError(
    `"${name}" cannot be read in an expression. Use letters, digits and "_", and begin with a letter.`,
    place,
  );
}

/** Splits `i[3]` into a name and a width. */
function declaredInput(input: InputSpec): Node {
  const [, name = input.name, digits] = /^(.*)\[(\d+)\]$/.exec(input.name) ?? [];
  const width = digits === undefined ? undefined : Number(digits);
  checkName({ name, place: input.place });
  if (width !== undefined && (width < 2 || width > MAX_WIDTH))
    throw new InputError(
      `The vector "${input.name}" must have from 2 to ${MAX_WIDTH} elements.`,
      input.place,
    );
  return { ...input, name, width };
}

class Flattener {
  readonly nodes = new Map<string, Node>();

  add(node: Node): void {
    if (this.nodes.has(node.name))
      throw new InputError(`Two blocks or inputs are named "${node.name}". Rename one.`, node.place);
    this.nodes.set(node.name, node);
  }

  addBlocks(blocks: ControlSpec["blocks"], scope: Scope): void {
    for (const spec of blocks) {
      checkName(spec);
      const name = scope.prefix + spec.name;
      if ("body" in spec) this.addSubsystem({ ...spec, name }, scope);
      else this.addBlock(name, spec, scope);
    }
  }

  private addBlock(name: string, spec: ComponentSpec, scope: Scope): void {
    const definition = findDefinition(BLOCKS, spec);
    const parent = { name, place: spec.place, block: { definition, spec, scope } };
    this.add(parent);
    for (const output of [
      ...Object.keys(definition.outputs ?? {}),
      ...(definition.namedOutputs?.(spec) ?? []),
    ])
      this.add({ name: `${name}.${output}`, place: spec.place, parent });
  }

  /** A signal that crosses a subsystem's border: named on one side, and read in the scope of the other. */
  private addAlias(node: Node, source: Setting, scope: Scope): void {
    const spec = { ...node, type: expression.type, settings: new Map([["in", source]]) };
    this.add({ ...node, block: { definition: expression, spec, scope } });
  }

  private addSubsystem({ name, place, body, connections, output }: SubsystemSpec, outer: Scope): void {
    const inner = { prefix: `${name}.`, vocabulary: body.vocabulary };
    const inputs = body.inputs.map(declaredInput);
    const names = inputs.map((input) => input.name);
    for (const [input, source] of connections) {
      if (names.includes(input)) continue;
      throw new InputError(
        `The subsystem "${name}" has no input "${input}".${didYouMean(input, names)}`,
        source.place ?? place,
      );
    }
    for (const input of inputs) {
      const source = connections.get(input.name);
      if (!source)
        throw new InputError(`The input "${input.name}" of "${name}" needs a signal under "in".`, place);
      this.addAlias(
        { ...input, name: inner.prefix + input.name, place: source.place ?? place },
        source,
        outer,
      );
    }
    if (output) this.addAlias({ name, place }, output, inner);
    this.addBlocks(body.blocks, inner);
  }
}

export function flatten(spec: ControlSpec): Diagram {
  const flattener = new Flattener();
  for (const input of spec.inputs) flattener.add(declaredInput(input));
  flattener.addBlocks(spec.blocks, { prefix: "", vocabulary: spec.vocabulary });
  return flattener.nodes;
}
