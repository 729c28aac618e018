import type { Expr, Value } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import { fixedValue, fold } from "../values.js";

/** A model's parameters under their SPICE names, each with its default, or undefined if it has none. */
export type Defaults = Readonly<Record<string, number | undefined>>;

export type ParametersOf<Table extends Defaults> = {
  readonly [Key in keyof Table]: Table[Key] extends number ? Expr : Expr | undefined;
};

/** Like `math`, for a coefficient: one made of constants alone becomes a number, so that a zero drops its term. */
export function coefficient(parts: TemplateStringsArray, ...values: Value[]): Expr {
  return fold(math(parts, ...values));
}

/** 1 / x, where SPICE writes 0 for an infinite x. */
export function reciprocal(value: Value): Expr {
  return coefficient`${value} == 0 ? 0 : 1 / ${value}`;
}

/** Whether a term with this coefficient can be left out. */
export function isAbsent(value: Value): boolean {
  return fixedValue(value) === 0;
}
