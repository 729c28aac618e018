import type { Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";

/** A field-effect channel seen from its lower end, which acts as the source. */
export interface Channel {
  /** |vds| */
  readonly along: Expr;
  /** A voltage against the source terminal, as one against the lower end. */
  fromLowerEnd(voltage: Expr): Expr;
  /** A current towards the lower end, as one from drain to source. */
  directed(current: Expr): Expr;
}

export function channelAt(vds: Expr): Channel {
  const either = (normal: Expr, inverse: Expr): Expr => math`${vds} >= 0 ? ${normal} : ${inverse}`;
  const directed = (value: Expr): Expr => either(value, math`-${value}`);
  return {
    along: directed(vds),
    fromLowerEnd: (voltage) => either(voltage, math`${voltage} - ${vds}`),
    directed,
  };
}

/** Shichman and Hodges: 0 when cut off, (overdrive - v / 2) v below saturation, overdrive^2 / 2 in it. */
export function squareLaw(overdrive: Expr, along: Expr): Expr {
  const v = math`min(${along}, ${overdrive})`;
  return math`${overdrive} > 0 ? (${overdrive} - ${v} / 2) * ${v} : 0`;
}
