import type { Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { Interior } from "../circuit.js";
import { coefficient } from "./parameters.js";

export interface SmoothSwitch {
  readonly onResistance: Expr;
  readonly offResistance: Expr;
  /** The control's levels at the two ends of the transition, in either order. */
  readonly on: Expr;
  readonly off: Expr;
}

/** PSpice's switch: the logarithm of the resistance follows a cubic that is level at both ends. */
export function describeSmoothSwitch(inside: Interior, model: SmoothSwitch, control: Expr): void {
  const { onResistance, offResistance, on, off } = model;
  inside.demand(
    math`${onResistance} > 0 && ${offResistance} > 0 && ${on} != ${off}`,
    "a smooth switch needs Ron and Roff above 0, and different on and off levels.",
  );
  const [first, second] = inside.terminals;
  const x = math`limit((${control} - ${off}) / (${on} - ${off}), 0, 1)`;
  const conductance = math`exp(${coefficient`log(${offResistance} / ${onResistance})`} * ${x}^2 * (3 - 2 * ${x})) / ${offResistance}`;
  const inner = inside.behind(first, 0);
  inside.current(inner, second, math`${conductance} * ${inside.voltage(inner, second)}`);
}
