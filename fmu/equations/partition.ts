import { InputError } from "../errors.js";
import { ONE, TIME, ZERO, type Expr, type Variable } from "./expression.js";
import type { Lineariser } from "./linear.js";
import type { LoweredEquation, LoweredModel, Observation } from "./lower.js";
import type { Owner } from "./model.js";
import { variablesOf } from "./resolve.js";

/** Equations, states, modes and observers that share continuous variables with each other and with no others. */
export class Block {
  readonly unknowns: Variable[] = [];
  readonly equations: LoweredEquation[] = [];
  readonly states: Variable[] = [];
  readonly inputs: Variable[] = [];
  readonly modes: Variable[] = [];
  readonly observations: Observation[] = [];
  /** Nonlinear terms, each with the part that first uses it. */
  readonly terms = new Map<Expr, Owner>();
  /** Discrete expressions that enter the equations as columns. */
  readonly held = new Map<Expr, Owner>([[ONE, { name: "" }]]);
  /** The discrete variables whose change restarts the block. */
  readonly watched = new Set<Variable>();
}

export interface Partition {
  /** Those that drive come before those that they drive, as far as loops allow. */
  readonly blocks: readonly Block[];
  /** By continuous variable or mode. */
  readonly blockOf: ReadonlyMap<Variable, Block>;
}

class Groups {
  private readonly parents = new Map<object, object>();

  root(item: object): object {
    let root = item;
    for (let parent; (parent = this.parents.get(root));) root = parent;
    for (let at = item, parent; (parent = this.parents.get(at)); at = parent) this.parents.set(at, root);
    return root;
  }

  join(a: object, b: object): void {
    const [first, second] = [this.root(a), this.root(b)];
    if (first !== second) this.parents.set(second, first);
  }
}

/** Something that lives in a block, with the expressions that tie it to others. */
interface Member {
  readonly item: object;
  readonly owner: Owner;
  /** Those that become rows of the block's matrices. */
  readonly rows: readonly Expr[];
  /** Those that are evaluated as formulas. */
  readonly formulas?: readonly Expr[];
  readonly enter: (block: Block) => unknown;
}

function membersOf(lowered: LoweredModel, lineariser: Lineariser): Member[] {
  const variable = (
    item: Variable,
    list: "unknowns" | "states" | "inputs" | "modes",
    rows: Expr[] = [],
  ): Member => ({
    item,
    owner: lowered.ownerOf(item),
    rows,
    enter: (block) => block[list].push(item),
  });
  return [
    ...lowered.unknowns.map((unknown) => variable(unknown, "unknowns")),
    ...lowered.equations.map((item) => ({
      item,
      owner: item.owner,
      rows: [item.f, item.q ?? ZERO, item.vanishing, (item.q && item.effort?.value) ?? ZERO],
      enter: (block: Block) => block.equations.push(item),
    })),
    ...[...lowered.rates].map(([state, rate]) => variable(state, "states", [rate])),
    ...[...lowered.continuousInputs].map((input) => variable(input, "inputs")),
    ...[...lowered.modes].map(([mode, { transitions }]) => ({
      ...variable(
        mode,
        "modes",
        transitions.map((each) => each.guard),
      ),
      formulas: transitions.map((each) => each.enabled),
    })),
    ...lowered.observations.map((item) => ({
      item,
      owner: { name: item.name ?? "" },
      rows: [item.signal, item.report].filter((signal) => lineariser.isLinear(signal)),
      formulas: [item.signal, item.report],
      enter: (block: Block) => block.observations.push(item),
    })),
  ];
}

/** A group with more unknowns than equations is joined to those with fewer. The kernel finds what is left open. */
function joinUnbalanced(lowered: LoweredModel, groups: Groups): void {
  const surplus = new Map<object, number>();
  const count = (item: object, change: number): unknown =>
    surplus.set(groups.root(item), (surplus.get(groups.root(item)) ?? 0) + change);
  for (const unknown of lowered.unknowns) count(unknown, 1);
  for (const equation of lowered.equations) count(equation, -1);
  const unbalanced = [...surplus].filter(([, excess]) => excess !== 0).map(([root]) => root);
  for (const root of unbalanced) groups.join(unbalanced[0], root);
  if (lowered.unknowns.length === lowered.equations.length) return;
  const { owner } = lowered.equations.find((each) => groups.root(each) === groups.root(unbalanced[0])) ?? {};
  throw new InputError(
    `The unit ${lowered.model.name} has ${lowered.equations.length} equations for ${lowered.unknowns.length} ` +
      `unknowns${owner ? `, near ${owner.name}` : ""}. Each part must add as many of one as of the other.`,
    owner?.place,
  );
}

function inDrivingOrder(blocks: Block[], blockOf: ReadonlyMap<Variable, Block>): Block[] {
  const ordered: Block[] = [];
  const seen = new Set<Block>();
  function visit(block: Block | undefined): void {
    if (!block || seen.has(block)) return;
    seen.add(block);
    for (const variable of block.watched) visit(blockOf.get(variable));
    ordered.push(block);
  }
  // A loop is cut so that its largest block, the power circuit, is judged last.
  [...blocks].sort((a, b) => b.equations.length - a.equations.length).forEach(visit);
  return ordered;
}

export function partition(lowered: LoweredModel, lineariser: Lineariser): Partition {
  const { variability } = lowered;
  const members = membersOf(lowered, lineariser);
  const reads = members.map((member) => variablesOf([...member.rows, ...(member.formulas ?? [])]));
  const groups = new Groups();
  const flatObservers = {};
  members.forEach(({ item }, index) => {
    const continuous = reads[index].filter((variable) => variability.isContinuous(variable));
    for (const variable of continuous) groups.join(item, variable);
    if (continuous.length === 0 && "signal" in item) groups.join(flatObservers, item);
  });
  joinUnbalanced(lowered, groups);
  // Groups in which nothing ever changes, such as the current of a gate source, share one block.
  const changing = new Set<object>();
  members.forEach(({ item }, index) => {
    const stores = ("q" in item && item.q) || ("role" in item && item.role !== "unknown");
    if (stores || reads[index].some(({ role }) => role !== "unknown" && role !== "parameter"))
      changing.add(groups.root(item));
  });
  const constant = members.filter(({ item }) => !changing.has(groups.root(item)));
  for (const { item } of constant) groups.join(constant[0].item, item);

  const byRoot = new Map<object, Block>();
  const blockOf = new Map<Variable, Block>();
  members.forEach(({ item, owner, rows, enter }, index) => {
    const block = byRoot.get(groups.root(item)) ?? new Block();
    byRoot.set(groups.root(item), block);
    enter(block);
    if ("role" in item) blockOf.set(item as Variable, block);
    for (const variable of reads[index]) {
      if (variable === TIME && !blockOf.has(TIME)) block.states.push(TIME);
      if (variable === TIME) blockOf.set(TIME, block);
      if (variable.role !== "parameter" && !variability.isContinuous(variable)) block.watched.add(variable);
    }
    for (const column of rows.flatMap((row) => [...lineariser.form(row).keys()])) {
      const list = lineariser.isTerm(column)
        ? block.terms
        : variability.isContinuous(column)
          ? undefined
          : block.held;
      if (list && !list.has(column)) list.set(column, owner);
    }
  });
  return { blocks: inDrivingOrder([...byRoot.values()], blockOf), blockOf };
}
