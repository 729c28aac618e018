import { ZERO, type Expr, type Value } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import { coefficient, isAbsent } from "./parameters.js";
import type { Temperature } from "./temperature.js";

/** S. SPICE puts it across every junction, so that a node between blocking ones has a voltage. */
export const LEAST_CONDUCTANCE = 1e-12;

/** Is (exp(v / (n Vt)) - 1) */
export function shockley(v: Expr, saturation: Expr, emission: Value, { thermalVoltage }: Temperature): Expr {
  if (isAbsent(saturation)) return ZERO;
  const x = math`${v} * ${coefficient`1 / (${emission} * ${thermalVoltage})`}`;
  return math`${saturation} * (exp(${x}) - 1)`;
}

/** C(v) = capacitance / (1 - v / potential)^grading, and its tangent from v = knee * potential on. */
export interface Depletion {
  readonly capacitance: Expr;
  readonly potential: Expr;
  readonly grading: Expr;
  readonly knee: Expr;
}

/** The integral of a depletion layer's capacitance from 0 to v. */
export function depletionCharge(v: Expr, layer: Depletion, temperature: Temperature): Expr {
  const { grading: m, knee } = layer;
  if (isAbsent(layer.capacitance)) return ZERO;
  const potential = temperature.potential(layer.potential);
  const capacitance = coefficient`${layer.capacitance} *
    (1 + ${m} * (4e-4 * ${temperature.rise} + 1 - ${potential} / ${layer.potential}))`;
  if (isAbsent(m)) return math`${capacitance} * ${v}`;

  const corner = coefficient`${knee} * ${potential}`;
  const beyond = math`${v} > ${corner}`;
  const width = math`1 - (${beyond} ? ${corner} : ${v}) / ${potential}`;
  const excess = math`${beyond} ? ${v} - ${corner} : 0`;
  const exponent = coefficient`1 - ${m}`;
  const curved = math`${coefficient`${m} == 1`} ? -log(${width}) : (1 - ${width}^${exponent}) / ${exponent}`;
  const bend = coefficient`${m} / (2 * ${potential} * (1 - ${knee}))`;
  const straight = math`${coefficient`(1 - ${knee})^-${m}`} * ${excess} * (1 + ${bend} * ${excess})`;
  return math`${capacitance} * (${potential} * ${curved} + ${straight})`;
}
