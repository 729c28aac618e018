import { GROUND, isGround, type Branch, type Law, type Probes } from "../../electrical/circuit.js";
import { TIME, ZERO, type Expr } from "../../fmu/equations/expression.js";
import type { Card, Token, Warnings } from "./card.js";
import type { Transient } from "./commands.js";
import { Cursor, Options } from "./cursor.js";
import type { Scope } from "./scope.js";

/** The top level, or one instance of a subcircuit: it turns local names into those of the flat circuit. */
export interface Context {
  readonly scope: Scope;
  /** Empty, or the instance's name and a dot. */
  readonly prefix: string;
  /** By key. */
  readonly pins: ReadonlyMap<string, string>;
  readonly globalNodes: ReadonlySet<string>;
  readonly transient?: Transient;
  readonly warnings: Warnings;
}

export function nodeIn({ pins, globalNodes, prefix }: Context, name: string): string {
  const key = name.toLowerCase();
  if (key === GROUND) return GROUND;
  if (pins.has(key)) return pins.get(key)!;
  if (isGround(key)) return GROUND;
  return globalNodes.has(key) || key.startsWith("$g_") ? name : prefix + name;
}

/** Reads one element's card in its context. */
export class ElementCard {
  readonly cursor: Cursor;
  readonly label: Token;
  readonly name: string;

  constructor(
    card: Card,
    readonly context: Context,
  ) {
    this.cursor = new Cursor(card);
    this.label = this.cursor.word("an element's name or a command that starts with a dot");
    this.name = context.prefix + this.label.text;
  }

  node(role = "a node"): string {
    while (this.cursor.accept("(", ")"));
    const node = nodeIn(this.context, this.cursor.word(`${role} of ${this.label.text}`).text);
    this.cursor.accept(")");
    return node;
  }

  branch(): Branch {
    return { name: this.name, place: this.label.place, nodes: [this.node(), this.node("the second node")] };
  }

  /** The flat name of the element that the card names next. */
  reference(role: string): string {
    return this.context.prefix + this.cursor.word(`${role} of ${this.label.text}`).text;
  }

  value(token: Token): Expr;
  value(token: Token | undefined): Expr | undefined;
  value(token: Token | undefined): Expr | undefined {
    return token && this.context.scope.value(token);
  }

  options(): Options {
    return new Options(this.cursor.assignments(), this.label.text);
  }

  /** A behavioural expression. It is read once now, to find faults and what it depends on. */
  law(token: Token): { law: Law; readsCircuit: boolean; readsTime: boolean } {
    const { context } = this;
    const reads = { readsCircuit: false, readsTime: false };
    const time = (): Expr => ((reads.readsTime = true), TIME);
    const note = (): Expr => ((reads.readsCircuit = true), TIME);
    context.scope.formula(token, { time, probes: { voltage: note, current: note } });
    const law: Law = (probes) => context.scope.formula(token, { time, probes: localProbes(context, probes) });
    return { law, ...reads };
  }

  /** An expression of time and parameters alone. */
  formula(token: Token): Expr {
    const { law, readsCircuit, readsTime } = this.law(token);
    if (readsCircuit)
      token.fail(`${this.label.text} is an independent source. Use a B source to read the circuit.`);
    return readsTime ? law({ voltage: () => ZERO, current: () => ZERO }) : this.value(token);
  }

  warn(about: Token, message: string): void {
    this.context.warnings.add(about, message);
  }

  /** Takes options that do not change the result here, with one warning. */
  ignore(options: Options, keys: readonly string[], reason: string): void {
    const names = options.drop(keys);
    if (names.length > 0)
      this.warn(
        names[0],
        `Ignored for ${options.subject}: ${names.map(({ text }) => text).join(", ")} (${reason}).`,
      );
  }
}

function localProbes(context: Context, probes: Probes): Probes {
  return {
    voltage: (positive, negative = GROUND) =>
      probes.voltage(nodeIn(context, positive), nodeIn(context, negative)),
    current: (part) => probes.current(context.prefix + part),
  };
}
