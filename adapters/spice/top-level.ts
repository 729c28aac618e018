import { keyOf } from "../../electrical/circuit.js";
import { fixedValue } from "../../electrical/values.js";
import { parameter, type Expr, type Value } from "../../fmu/equations/expression.js";
import type { Place } from "../../fmu/errors.js";
import type { Block } from "./deck.js";
import type { Dialects } from "./dialect.js";
import { Scope } from "./scope.js";

/** A top-level `.param` that depends on no other becomes a parameter, which can be set without compiling again. */
export class TopLevel {
  readonly scope: Scope;
  /** By name as written. */
  readonly parameters = new Map<string, Expr>();
  private readonly adopt: (name: string, value: Value) => Expr;

  constructor(
    private readonly block: Block,
    netlist: { readonly dialects: Dialects; readonly place: Place },
    {
      values = new Map(),
      parameterPrefix = "",
    }: { values?: ReadonlyMap<string, Value>; parameterPrefix?: string },
  ) {
    this.adopt = (name, value) => {
      const number = fixedValue(value);
      return number === undefined ? (value as Expr) : parameter(parameterPrefix + name, number);
    };
    this.scope = new Scope(block, { adopt: this.adopt, netlist });
    for (const [name, value] of values)
      this.scope.set(name, typeof value === "number" ? this.adopt(this.spelling(name), value) : value);
  }

  /** A parameter that a command needs, such as `temp`. A `.param` or a value from outside comes before `value`. */
  declare(name: string, value: number): Expr {
    const known = this.scope.parameter(keyOf(name)) ?? this.adopt(name, value);
    this.scope.set(name, known);
    this.parameters.set(this.spelling(name), known);
    return known;
  }

  declareCards(): void {
    for (const { name } of this.block.parameters.values())
      this.parameters.set(name.text, this.scope.parameter(name.key)!);
  }

  private spelling(name: string): string {
    const declared = [...this.parameters.keys()].find((other) => keyOf(other) === keyOf(name));
    return this.block.parameters.get(keyOf(name))?.name.text ?? declared ?? name;
  }
}
