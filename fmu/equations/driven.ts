import type { Expr, Variable } from "./expression.js";
import { variablesOf } from "./resolve.js";

/**
 * The unknowns that sources fix directly or in a chain, such as the node of a carrier. `constraints` are the
 * piecewise-linear equations with no charge.
 */
export function drivenUnknowns(constraints: readonly Expr[]): Set<Variable> {
  const users = new Map<Variable, Set<Variable>[]>();
  const open = constraints.map((f) => new Set(variablesOf([f]).filter(({ role }) => role === "unknown")));
  for (const unknowns of open) {
    for (const unknown of unknowns) {
      if (!users.has(unknown)) users.set(unknown, []);
      users.get(unknown)!.push(unknowns);
    }
  }
  const driven = new Set(open.flatMap((unknowns) => (unknowns.size === 1 ? [...unknowns] : [])));
  for (const unknown of driven) {
    for (const unknowns of users.get(unknown)!) {
      unknowns.delete(unknown);
      if (unknowns.size === 1) driven.add([...unknowns][0]);
    }
  }
  return driven;
}
