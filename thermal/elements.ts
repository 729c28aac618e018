import { definer, requireThat, type Definition } from "../fmu/equations/component.js";
import { neg, RESTING, select, type Expr } from "../fmu/equations/expression.js";
import type { Model, Owner } from "../fmu/equations/model.js";
import { InputError } from "../fmu/errors.js";
import { symbolicCauer } from "./ladder.js";
import type { ThermalNetwork, ThermalNode } from "./network.js";

export interface ElementContext {
  readonly model: Model;
  readonly owner: Owner;
  readonly network: ThermalNetwork;
  readonly nodes: ThermalNode[];
}

/** An element returns the heat flow that `p(element)` names, if it has one. */
const defineElement = definer<ElementContext, Expr | undefined>();

const ABSOLUTE_ZERO = -273.15;
const POSITIVE = { above: 0 };
const ONE_NODE = { kind: "nodes", count: 1, description: "Its node." } as const;
const TWO_NODES = { kind: "nodes", count: 2, description: "Its hot end and its cold end." } as const;
const TEMPERATURE = {
  kind: "value",
  unit: "degC",
  optional: true,
  range: { atLeast: ABSOLUTE_ZERO },
} as const;
const INITIAL = { ...TEMPERATURE, description: "Its temperature at the start; at rest if omitted." } as const;
const RESISTANCES = {
  kind: "list",
  unit: "K/W",
  range: POSITIVE,
  description: "Each cell's resistance.",
} as const;

function requirePairs({ name, place }: Owner, r: Expr[], key: string, other: Expr[]): void {
  if (r.length === other.length) return;
  throw new InputError(
    `"${name}" lists ${r.length} value(s) of "r" and ${other.length} of "${key}". Give one of each for each cell.`,
    place,
  );
}

const resistor = defineElement({
  type: "resistor",
  description: "p = (t1 - t2) / r.",
  keys: {
    r: { kind: "value", unit: "K/W", range: POSITIVE, description: "The resistance." },
    nodes: TWO_NODES,
  },
  build: ({ r }, { network, nodes }) => network.resistance(nodes[0], nodes[1], r),
});

const capacitor = defineElement({
  type: "capacitor",
  description: "A thermal mass: c dt/dtime is the heat flow that it takes.",
  keys: {
    c: { kind: "value", unit: "J/K", range: POSITIVE, description: "The heat capacity." },
    initial: INITIAL,
    nodes: ONE_NODE,
  },
  build: ({ c, initial }, { nodes }) => void nodes[0].capacities.push({ c, initial }),
});

const temperature = defineElement({
  type: "temperature",
  description: "Fixes the temperature of a node.",
  keys: {
    value: {
      ...TEMPERATURE,
      description: "The temperature. Without it, the element is an input of the unit.",
    },
    nodes: ONE_NODE,
  },
  build({ value }, { model, owner, network, nodes }) {
    network.fix(nodes[0], owner, value ?? model.input(owner.name, { unit: "degC", place: owner.place }));
    return undefined;
  },
});

const heatSource = defineElement({
  type: "heat-source",
  description: "Puts a heat flow into a node, from time zero.",
  keys: {
    value: {
      kind: "value",
      unit: "W",
      optional: true,
      description: "The heat flow. Without it, the element is an input of the unit.",
    },
    nodes: ONE_NODE,
  },
  build({ value }, { model, owner, nodes }) {
    const power = value ?? model.input(owner.name, { unit: "W", place: owner.place });
    nodes[0].outflows.push(select(RESTING, 0, neg(power)));
    return power;
  },
});

const cauer = defineElement({
  type: "cauer",
  description: "A ladder from the hot end: each cell is a capacity, then a resistance.",
  keys: {
    r: RESISTANCES,
    c: { kind: "list", unit: "J/K", range: POSITIVE, description: "Each cell's capacity." },
    initial: INITIAL,
    nodes: TWO_NODES,
  },
  build({ r, c, initial }, { owner, network, nodes }) {
    requirePairs(owner, r, "c", c);
    const cells = r.map((_, k) => ({ r: r[k], c: c[k] }));
    return network.ladder(owner, nodes, cells, initial);
  },
});

const foster = defineElement({
  type: "foster",
  description: "Zth(t) = sum of r (1 - exp(-t / tau)), built as the Cauer ladder with that impedance.",
  keys: {
    r: RESISTANCES,
    tau: { kind: "list", unit: "s", range: POSITIVE, description: "Each cell's time constant." },
    initial: INITIAL,
    nodes: TWO_NODES,
  },
  build({ r, tau, initial }, { model, owner, network, nodes }) {
    requirePairs(owner, r, "tau", tau);
    const { cells, valid } = symbolicCauer(r.map((_, k) => ({ r: r[k], tau: tau[k] })));
    const reason = `These values change which time constants of "${owner.name}" are equal. Set them in the file.`;
    requireThat(model, valid, reason, owner.place);
    return network.ladder(owner, nodes, cells, initial);
  },
});

export const ELEMENTS: readonly Definition<ElementContext, Expr | undefined>[] = [
  resistor,
  capacitor,
  temperature,
  heatSource,
  cauer,
  foster,
];
