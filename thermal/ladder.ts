import { evaluate } from "../fmu/equations/evaluate.js";
import { add, div, mul, sub, sum, ZERO, type Expr, type Value } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";

/** A capacity c (J/K), then a resistance r (K/W) towards the next cell. The first cell is the hot end. */
export interface CauerCell<Quantity = number> {
  readonly r: Quantity;
  readonly c: Quantity;
}

/** One term of Z(s) = sum of r / (1 + s tau), in K/W and s. */
export interface FosterCell<Quantity = number> {
  readonly r: Quantity;
  readonly tau: Quantity;
}

/**
 * Time constants closer than this, relatively, are one: a ladder cannot hold a pole twice. Merging them at
 * their weighted mean changes the impedance by the square of this figure.
 */
const SAME_TIME_CONSTANT = 1e-5;

/** The cells with repeated time constants merged, fastest first, and the condition for that grouping to hold. */
function distinctCells(cells: readonly FosterCell<Value>[]): { cells: FosterCell<Value>[]; valid: Expr } {
  const groups: FosterCell<Value>[][] = [];
  const conditions: Expr[] = [];
  for (const cell of cells.toSorted((a, b) => evaluate(a.tau)! - evaluate(b.tau)!)) {
    const repeats = groups.map(
      ([first]) => math`abs(${cell.tau} / ${first.tau} - 1) <= ${SAME_TIME_CONSTANT}`,
    );
    const group = repeats.findIndex((repeat) => evaluate(repeat));
    if (group >= 0) groups[group].push(cell);
    else groups.push([cell]);
    conditions.push(...(group >= 0 ? [repeats[group]] : repeats.map((repeat) => math`!${repeat}`)));
  }
  const merged = groups.map((group) => {
    const r = sum(group.map((cell) => cell.r));
    return group.length === 1
      ? group[0]
      : { r, tau: div(sum(group.map((cell) => mul(cell.r, cell.tau))), r) };
  });
  return { cells: merged, valid: math`${sum(conditions)} == ${conditions.length}` };
}

/** Z(s) = weight / (s + q1 / (1 + e1 / (s + q2 / ...))), with qk = 1 / (rk ck) and ek = 1 / (rk c(k+1)). */
interface ContinuedFraction {
  weight: Expr;
  q: Expr[];
  e: Expr[];
}

/** Z(s) becomes Z(s) + weight / s. */
function addPoleAtZero(fraction: ContinuedFraction, weight: Expr): void {
  const { q, e } = fraction;
  let kept = fraction.weight;
  let added = weight;
  fraction.weight = add(kept, added);
  for (let k = 0; k < q.length; k++) {
    const share = div(q[k], add(kept, added));
    q[k] = mul(share, kept);
    added = mul(share, added);
    kept = e[k] ?? ZERO;
    e[k] = add(kept, added);
  }
  q.push(ZERO);
}

/** Z(s) becomes Z(s + shift). */
function shiftPoles({ q, e }: ContinuedFraction, shift: Expr): void {
  let carried = shift;
  for (let k = 0; k < q.length; k++) {
    const old = q[k];
    q[k] = add(old, carried);
    if (k === e.length) break;
    const share = div(e[k], q[k]);
    e[k] = mul(share, old);
    carried = add(shift, mul(share, carried));
  }
}

/**
 * The Cauer ladder with the same impedance, as expressions of the cells' parameters, and the condition on them
 * under which it holds. Poles are added fastest first by differential quotient-difference steps, which only add,
 * multiply and divide positive numbers: unlike polynomial division, they lose no digits over many decades.
 */
export function symbolicCauer(foster: readonly FosterCell<Value>[]): {
  cells: CauerCell<Expr>[];
  valid: Expr;
} {
  const { cells: poles, valid } = distinctCells(foster);
  const fraction: ContinuedFraction = { weight: ZERO, q: [], e: [] };
  poles.forEach(({ r, tau }, index) => {
    const next = poles[index + 1];
    addPoleAtZero(fraction, div(r, tau));
    shiftPoles(fraction, sub(div(1, tau), next ? div(1, next.tau) : 0));
  });
  const cells: CauerCell<Expr>[] = [];
  fraction.q.forEach((q, k) => {
    const c = div(1, k === 0 ? fraction.weight : mul(fraction.e[k - 1], cells[k - 1].r));
    cells.push({ r: div(1, mul(q, c)), c });
  });
  return { cells, valid };
}

export function fosterToCauer(foster: readonly FosterCell[]): CauerCell[] {
  return symbolicCauer(foster).cells.map(({ r, c }) => ({ r: evaluate(r)!, c: evaluate(c)! }));
}

/** Jacobi's method converges quadratically, and needs about ten sweeps. */
const MAX_SWEEPS = 60;

const dot = (a: number[], b: number[]): number => a.reduce((total, value, k) => total + value * b[k], 0);

function rotate(a: number[], b: number[], cos: number, sin: number): void {
  for (let k = 0; k < a.length; k++) [a[k], b[k]] = [cos * a[k] - sin * b[k], sin * a[k] + cos * b[k]];
}

/**
 * The Foster cells with the same impedance, fastest first. The poles are the squared singular values of the
 * bidiagonal matrix R^(-1/2) D C^(-1/2), where D takes differences along the ladder. One-sided Jacobi rotations
 * find even the smallest to nearly full precision.
 */
export function cauerToFoster(cauer: readonly CauerCell[]): FosterCell[] {
  const modes = cauer.map(({ c }, node) => ({
    column: cauer.map(({ r }, row) => (Number(row === node) - Number(row === node - 1)) / Math.sqrt(r * c)),
    atHotEnd: [Number(node === 0)],
  }));
  for (let sweep = 0, rotated = true; rotated && sweep < MAX_SWEEPS; sweep++) {
    rotated = false;
    for (const [index, a] of modes.entries()) {
      for (const b of modes.slice(index + 1)) {
        const [aa, bb, ab] = [dot(a.column, a.column), dot(b.column, b.column), dot(a.column, b.column)];
        if (Math.abs(ab) <= Number.EPSILON * Math.sqrt(aa * bb)) continue;
        const angle = Math.atan((2 * ab) / (bb - aa)) / 2;
        rotate(a.column, b.column, Math.cos(angle), Math.sin(angle));
        rotate(a.atHotEnd, b.atHotEnd, Math.cos(angle), Math.sin(angle));
        rotated = true;
      }
    }
  }
  const cells = modes.map(({ column, atHotEnd }) => {
    const tau = 1 / dot(column, column);
    return { r: (atHotEnd[0] ** 2 * tau) / cauer[0].c, tau };
  });
  return cells.sort((a, b) => a.tau - b.tau);
}
