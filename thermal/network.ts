import {
  div,
  mul,
  neg,
  sub,
  sum,
  type Expr,
  type Value,
  type Variable,
} from "../fmu/equations/expression.js";
import type { Model, Owner } from "../fmu/equations/model.js";
import { didYouMean, InputError } from "../fmu/errors.js";
import type { CauerCell } from "./ladder.js";

/** A body of one temperature. */
export class ThermalNode {
  /** degC. */
  readonly temperature: Variable;
  /** Heat flows that leave the node, W. */
  readonly outflows: Expr[] = [];
  /** Heat that other units have put in since the start, J. */
  readonly energies: Expr[] = [];
  readonly capacities: { readonly c: Value; readonly initial?: Expr }[] = [];
  readonly neighbours: ThermalNode[] = [];
  fixed?: { readonly by: Owner; readonly value: Expr };

  /** The owner's place is where the node is first named. */
  constructor(
    model: Model,
    readonly owner: Owner,
  ) {
    this.temperature = model.signal(owner, "t");
  }

  /** True when something other than its neighbours gives it a temperature at the start. */
  get anchored(): boolean {
    return this.fixed !== undefined || this.capacities.some(({ initial }) => initial);
  }
}

/** Gathers what meets at each node, then writes one heat balance per node. */
export class ThermalNetwork {
  /** The nodes that the user has named. */
  readonly named = new Map<string, ThermalNode>();
  private readonly nodes: ThermalNode[] = [];

  constructor(private readonly model: Model) {}

  node(name: string, user: Owner): ThermalNode {
    if (!this.named.has(name)) this.named.set(name, this.innerNode({ name, place: user.place }));
    return this.named.get(name)!;
  }

  innerNode(owner: Owner): ThermalNode {
    const node = new ThermalNode(this.model, owner);
    this.nodes.push(node);
    return node;
  }

  /** Returns the heat flow from one node to the other, W. */
  resistance(from: ThermalNode, to: ThermalNode, r: Value): Expr {
    const flow = div(sub(from.temperature, to.temperature), r);
    from.outflows.push(flow);
    to.outflows.push(neg(flow));
    from.neighbours.push(to);
    to.neighbours.push(from);
    return flow;
  }

  /** Returns the heat flow into the cold end, W. */
  ladder(owner: Owner, [hot, cold]: ThermalNode[], cells: readonly CauerCell<Value>[], initial?: Expr): Expr {
    const inner = cells.slice(1).map((_, k) => this.innerNode({ ...owner, name: `${owner.name}.${k + 2}` }));
    const nodes = [hot, ...inner, cold];
    const flows = cells.map(({ r, c }, k) => {
      nodes[k].capacities.push({ c, initial });
      return this.resistance(nodes[k], nodes[k + 1], r);
    });
    return flows[flows.length - 1];
  }

  fix(node: ThermalNode, by: Owner, value: Expr): void {
    if (node.fixed) {
      throw new InputError(
        `"${by.name}" and "${node.fixed.by.name}" both fix the temperature of "${node.owner.name}". Remove one.`,
        by.place,
      );
    }
    node.fixed = { by, value };
  }

  writeEquations(): void {
    this.checkAnchors();
    for (const node of this.nodes) {
      if (node.fixed) this.model.define(node.temperature, node.fixed.value);
      else this.writeBalance(node);
    }
  }

  /** d/dt (C T - Q) + outflows = 0, so that a jump of the heat Q is a jump of the temperature. */
  private writeBalance({ owner, temperature, capacities, energies, outflows }: ThermalNode): void {
    const t = this.model.unknown(owner, "temperature");
    this.model.define(temperature, t);
    const f = sum(outflows);
    if (capacities.length + energies.length === 0) return this.model.equation({ owner, f });

    const capacity = sum(capacities.map(({ c }) => c));
    const given = capacities.filter(({ initial }) => initial);
    // Capacities that start at different temperatures share their heat at once.
    const mean = div(sum(given.map(({ c, initial }) => mul(c, initial!))), sum(given.map(({ c }) => c)));
    const start = given.length > 0 ? mul(capacity, mean) : capacities.length > 0 ? "rest" : 0;
    this.model.equation({ owner, q: sub(mul(capacity, t), sum(energies)), f, start });
  }

  private checkAnchors(): void {
    const reached = new Set(this.nodes.filter((node) => node.anchored));
    for (const node of reached) for (const neighbour of node.neighbours) reached.add(neighbour);
    const adrift = [...this.named.values()].filter((node) => !reached.has(node));
    if (adrift.length === 0) return;
    const others = [...this.named.keys()].filter((name) => reached.has(this.named.get(name)!));
    const hint = adrift.map(({ owner }) => didYouMean(owner.name, others)).find(Boolean) ?? "";
    throw new InputError(
      `Nothing sets the temperature of ${adrift.map(({ owner }) => `"${owner.name}"`).join(", ")}. ` +
        `Add a path to a "temperature" element, or a capacitor with an "initial" value.${hint}`,
      adrift[0].owner.place,
    );
  }
}
