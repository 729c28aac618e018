import { didYouMean, formatPlace, InputError, type Place } from "../fmu/errors.js";
import { GROUND, isGround, keyOf, nodesOf, type Circuit, type NodePair, type Part } from "./circuit.js";

/** Disjoint sets of names. */
export class Partition {
  private readonly parents = new Map<string, string>();

  root(name: string): string {
    let root = name;
    while (this.parents.has(root)) root = this.parents.get(root)!;
    for (let step = name; step !== root;) {
      const parent = this.parents.get(step)!;
      this.parents.set(step, root);
      step = parent;
    }
    return root;
  }

  join(a: string, b: string): void {
    const [rootA, rootB] = [this.root(a), this.root(b)];
    if (rootA !== rootB) this.parents.set(rootA, rootB);
  }

  joined(a: string, b: string): boolean {
    return this.root(a) === this.root(b);
  }

  groups(names: Iterable<string>): string[][] {
    const groups = new Map<string, string[]>();
    for (const name of names) {
      const root = this.root(name);
      if (!groups.has(root)) groups.set(root, []);
      groups.get(root)!.push(name);
    }
    return [...groups.values()];
  }
}

export interface Node {
  /** As it was first written. */
  readonly name: string;
  /** The parts whose current passes through it, once for each terminal. */
  readonly parts: Part[];
}

/** The names in a circuit, and what is joined to what. Nodes and parts are held by key. */
export class Topology {
  /** Every node but ground. */
  readonly nodes = new Map<string, Node>();
  readonly parts = new Map<string, Part>();
  private readonly galvanic = new Partition();
  private readonly avoidingGround = new Partition();

  constructor(private readonly circuit: Circuit) {
    if (circuit.parts.length === 0)
      throw new InputError("The netlist has no parts. Add some, such as `R1 a 0 1k`.", circuit.place);
    this.checkNames();
    for (const part of circuit.parts) {
      this.parts.set(keyOf(part.name), part);
      if (part.kind === "device")
        for (const node of nodesOf(part).slice(0, -1)) this.addBranch(part, [node, part.nodes[1]]);
      else if (part.kind !== "pair") this.addBranch(part, part.nodes);
      if (part.kind === "secondary") this.addBranch(part, part.primary);
    }
    if (!circuit.parts.some((part) => nodesOf(part).some(isGround)))
      throw new InputError("No part is connected to ground. Name one node 0 or GND.", circuit.place);
  }

  /** The key of a node or of a subcircuit's pin, if there is one. */
  findNode(name: string): string | undefined {
    const node = this.circuit.nodeAliases.get(keyOf(name)) ?? name;
    if (isGround(node)) return GROUND;
    return this.nodes.has(keyOf(node)) ? keyOf(node) : undefined;
  }

  suggestNode(name: string): string {
    return didYouMean(
      name,
      [...this.nodes.values()].map((node) => node.name),
    );
  }

  part(name: string, place?: Place): Part {
    const part = this.parts.get(keyOf(name));
    if (part) return part;
    const inner = this.partsInside(name).map((candidate) => candidate.name);
    if (inner.length > 0)
      throw new InputError(
        `"${name}" has several parts. Name one, such as ${inner.slice(0, 6).join(", ")}.`,
        place,
      );
    const names = this.circuit.parts.map((candidate) => candidate.name);
    throw new InputError(`There is no part "${name}" in the netlist.${didYouMean(name, names)}`, place);
  }

  partsInside(instance: string): Part[] {
    const prefix = `${keyOf(instance)}.`;
    return this.circuit.parts.filter((part) => keyOf(part.name).startsWith(prefix));
  }

  connected(a: string, b: string): boolean {
    return this.galvanic.joined(a, b);
  }

  connectedAvoidingGround(a: string, b: string): boolean {
    return this.avoidingGround.joined(a, b);
  }

  /** The groups of nodes that no part joins to ground, such as an isolated secondary. */
  islands(): string[][] {
    return this.galvanic.groups(this.nodes.keys()).filter(([first]) => !this.connected(first, GROUND));
  }

  private addBranch(part: Part, nodes: NodePair): void {
    const [a, b] = nodes.map((name) => {
      if (isGround(name)) return GROUND;
      const key = keyOf(name);
      if (!this.nodes.has(key)) this.nodes.set(key, { name, parts: [] });
      this.nodes.get(key)!.parts.push(part);
      return key;
    });
    this.galvanic.join(a, b);
    if (a !== GROUND && b !== GROUND) this.avoidingGround.join(a, b);
  }

  private checkNames(): void {
    const places = new Map<string, Place | undefined>();
    for (const { name, place } of [...this.circuit.parts, ...this.circuit.couplings]) {
      const first = places.get(keyOf(name));
      if (places.has(keyOf(name))) {
        const where = first ? ` at ${formatPlace(first)}` : "";
        throw new InputError(`The name "${name}" is already used${where}. Rename one of the two.`, place);
      }
      places.set(keyOf(name), place);
    }
  }
}
