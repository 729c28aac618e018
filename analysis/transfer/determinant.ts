import { addProduct, NOTHING, type Polynomial, type Term } from "./polynomial.js";

/** Products of terms, beyond which a determinant is given up: some seconds of work. */
const MAX_WORK = 3_000_000;

/** A sparse equation: the coefficient of each unknown, by column. */
export type Row = ReadonlyMap<number, Polynomial>;

export class TooLarge extends Error {}

/**
 * The equations and unknowns that lie on a way from `input` (a column that is given) to `output`. All others only
 * multiply numerator and denominator by one factor. The rows come in the order of their own unknowns, `columns`.
 * Undefined when the equations cannot determine all unknowns.
 */
export function between(
  rows: readonly Row[],
  input: number,
  output: number,
): { rows: Row[]; columns: number[] } | undefined {
  const rowOf = new Map<number, Row>();
  const assign = (row: Row, tried: Set<number>): boolean =>
    [...row.keys()].some((column) => {
      if (column === input || tried.has(column)) return false;
      tried.add(column);
      return (!rowOf.has(column) || assign(rowOf.get(column)!, tried)) && !!rowOf.set(column, row);
    });
  if (!rows.every((row) => assign(row, new Set()))) return undefined;

  const needed = new Set([output]);
  for (const column of needed) for (const other of rowOf.get(column)?.keys() ?? []) needed.add(other);
  const driven = new Set([input]);
  for (const column of driven) for (const [own, row] of rowOf) if (row.has(column)) driven.add(own);
  const columns = [...needed].filter((column) => column !== input && driven.has(column));
  return { columns, rows: columns.map((column) => rowOf.get(column)!) };
}

/**
 * Expands by minors, row by row, and merges the partial products that have used the same columns. That needs no
 * division, and a circuit's rows can be taken in an order that leaves few columns open at a time.
 */
export function determinant(rows: readonly Row[], columns: readonly number[], one: Polynomial): Polynomial {
  const entries = rows.map((row) =>
    columns.flatMap((column, at) => (row.has(column) ? [{ at, value: row.get(column)! }] : [])),
  );
  const order = narrowOrder(entries.map((row) => row.map(({ at }) => at)));
  let minors = new Map<bigint, Polynomial>([[0n, one]]);
  let work = 0;
  order.forEach((row, step) => {
    const later = order.slice(step + 1).flatMap((other) => entries[other].map(({ at }) => at));
    const closed = entries[row].reduce(
      (mask, { at }) => (later.includes(at) ? mask : mask | (1n << BigInt(at))),
      0n,
    );
    const rowSwaps = order.slice(0, step).filter((other) => other > row).length;
    const next = new Map<bigint, Map<string, Term>>();
    for (const [used, minor] of minors) {
      for (const { at, value } of entries[row]) {
        const now = used | (1n << BigInt(at));
        if (now === used || (now & closed) !== closed) continue;
        if ((work += minor.size * value.size) > MAX_WORK) throw new TooLarge();
        const swaps = rowSwaps + (used >> BigInt(at)).toString(2).replaceAll("0", "").length;
        next.set(now, addProduct(next.get(now) ?? new Map(), minor, value, swaps % 2 ? -1n : 1n));
      }
    }
    minors = new Map([...next].filter(([, minor]) => minor.size > 0));
  });
  return [...minors.values()][0] ?? NOTHING;
}

/** Each row in turn is the one that opens the fewest new columns, less those that it closes. */
function narrowOrder(rows: readonly (readonly number[])[]): number[] {
  const uses = new Map<number, number>();
  for (const column of rows.flat()) uses.set(column, (uses.get(column) ?? 0) + 1);
  const [left, opened] = [new Set(rows.keys()), new Set<number>()];
  const growth = (row: number): number =>
    rows[row].reduce((sum, column) => sum + +!opened.has(column) - +(uses.get(column) === 1), 0);
  return rows.map(() => {
    const best = [...left].reduce((least, row) => (growth(row) < growth(least) ? row : least));
    left.delete(best);
    for (const column of rows[best]) {
      uses.set(column, uses.get(column)! - 1);
      opened.add(column);
    }
    return best;
  });
}
