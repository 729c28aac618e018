import { LinearSystem } from "../../cosim-master/linear-system.js";

// Radau IIA with three stages: order 5, L-stable. The error estimate is that of Hairer and Wanner's RADAU5.
const ROOT = Math.sqrt(6);
export const NODES = [(4 - ROOT) / 10, (4 + ROOT) / 10, 1];
const A = [
  [(88 - 7 * ROOT) / 360, (296 - 169 * ROOT) / 1800, (-2 + 3 * ROOT) / 225],
  [(296 + 169 * ROOT) / 1800, (88 + 7 * ROOT) / 360, (-2 - 3 * ROOT) / 225],
  [(16 - ROOT) / 36, (16 + ROOT) / 36, 1 / 9],
];
/** The real eigenvalue of A. */
const GAMMA = (6 + Math.cbrt(81) - Math.cbrt(9)) / 30;
const ERROR_WEIGHTS = [-13 - 7 * ROOT, -13 + 7 * ROOT, -1].map((weight) => (GAMMA * weight) / 3);
const STAGES = 3;

const MOST_ITERATIONS = 8;
/** Newton's method stops at this part of the tolerance. */
const CONVERGED = 0.01;
/** Slower convergence than this asks for a new Jacobian. */
const QUICK_ITERATIONS = 3;
/** A step that differs by less than this part keeps the factors of the last. */
const SIMILAR_STEP = 0.01;

/** Writes dx/dt into `rates`. Gives false where the model has no value. */
export type Rates = (time: number, state: Float64Array, rates: Float64Array) => boolean;

/** Single steps of x' = f(t, x), with a dense Jacobian from differences. */
export class Radau {
  /** The sizes below which errors count as absolute. */
  readonly nominals: Float64Array;
  /** The stages' distances from the start of the step, one stage after the other. */
  private readonly z: Float64Array;
  private readonly jacobian: Float64Array;
  private readonly newton: LinearSystem;
  private readonly filter: LinearSystem;
  private hasJacobian = false;
  private factoredStep = NaN;

  constructor(
    private readonly size: number,
    private readonly rates: Rates,
    private readonly tolerance: number,
  ) {
    this.nominals = new Float64Array(size).fill(1);
    this.z = new Float64Array(STAGES * size);
    this.jacobian = new Float64Array(size * size);
    this.newton = new LinearSystem(STAGES * size);
    this.filter = new LinearSystem(size);
  }

  /** After an event or a rollback, so that nothing from another time has a say. */
  forget(): void {
    this.hasJacobian = false;
  }

  /** Tries a step. Gives its error as a multiple of the tolerance, and Infinity if it has no solution. */
  attempt(time: number, x: Float64Array, h: number): number {
    if (this.size === 0) return 0;
    const start = new Float64Array(this.size);
    if (!this.rates(time, x, start)) return Infinity;
    const fresh = !this.hasJacobian;
    if (fresh && !this.differentiate(time, x, start)) return Infinity;
    const iterations = this.factor(h) ? this.solve(time, x, h) : Infinity;
    if (iterations > QUICK_ITERATIONS && !fresh) this.forget();
    if (iterations === Infinity) return fresh ? Infinity : this.attempt(time, x, h);
    const error = this.estimate(start, h);
    if (this.norm(error, x) <= 1) return this.norm(error, x);
    // A stiff component that starts off its slow course would spoil the estimate, so it is filtered once more.
    const moved = x.map((value, i) => value + error[i]);
    return this.rates(time, moved, start) ? this.norm(this.estimate(start, h), x) : Infinity;
  }

  /** The state at a fraction of the last step, on the collocation polynomial. */
  interpolate(x: Float64Array, fraction: number): Float64Array {
    const weights = NODES.map((node) =>
      NODES.reduce(
        (weight, other) => (other === node ? weight : (weight * (fraction - other)) / (node - other)),
        fraction / node,
      ),
    );
    return x.map((value, i) => value + this.combine(weights, this.z, i));
  }

  private combine(weights: readonly number[], stages: Float64Array, i: number): number {
    const { size } = this;
    return weights[0] * stages[i] + weights[1] * stages[size + i] + weights[2] * stages[2 * size + i];
  }

  private differentiate(time: number, x: Float64Array, start: Float64Array): boolean {
    const { size: n, jacobian } = this;
    const [moved, rates] = [x.slice(), new Float64Array(n)];
    for (let j = 0; j < n; j++) {
      moved[j] += Math.sqrt(Number.EPSILON) * Math.max(Math.abs(x[j]), this.nominals[j]);
      if (!this.rates(time, moved, rates)) return false;
      for (let i = 0; i < n; i++) jacobian[i * n + j] = (rates[i] - start[i]) / (moved[j] - x[j]);
      moved[j] = x[j];
    }
    this.factoredStep = NaN;
    return (this.hasJacobian = true);
  }

  /** I - h (A x J) for the stages, and I - h gamma J for the error. */
  private factor(h: number): boolean {
    if (Math.abs(h - this.factoredStep) <= SIMILAR_STEP * h) return true;
    const { size: n, jacobian, newton, filter } = this;
    const m = STAGES * n;
    for (let row = 0; row < m; row++) {
      for (let column = 0; column < m; column++) {
        const weight = A[Math.floor(row / n)][Math.floor(column / n)];
        newton.matrix[row * m + column] =
          Number(row === column) - h * weight * jacobian[(row % n) * n + (column % n)];
      }
    }
    jacobian.forEach(
      (entry, index) => (filter.matrix[index] = Number(index % (n + 1) === 0) - h * GAMMA * entry),
    );
    const regular = newton.factor(0) && filter.factor(0);
    this.factoredStep = regular ? h : NaN;
    return regular;
  }

  /** Solves z = h (A x I) f(x + z). Gives the number of iterations, or Infinity. */
  private solve(time: number, x: Float64Array, h: number): number {
    const { size: n, z } = this;
    const rates = new Float64Array(z.length);
    z.fill(0);
    for (let iteration = 1, last = Infinity; iteration <= MOST_ITERATIONS; iteration++) {
      for (let stage = 0; stage < STAGES; stage++) {
        const state = x.map((value, i) => value + z[stage * n + i]);
        if (!this.rates(time + NODES[stage] * h, state, rates.subarray(stage * n, (stage + 1) * n)))
          return Infinity;
      }
      const change = z.map(
        (value, index) => h * this.combine(A[Math.floor(index / n)], rates, index % n) - value,
      );
      this.newton.solve(change);
      change.forEach((value, index) => (z[index] += value));
      const distance = this.norm(change, x);
      if (distance <= CONVERGED) return iteration;
      if (!(distance < last)) break;
      last = distance;
    }
    return Infinity;
  }

  private estimate(start: Float64Array, h: number): Float64Array {
    const error = start.map((rate, i) => GAMMA * h * rate + this.combine(ERROR_WEIGHTS, this.z, i));
    this.filter.solve(error);
    return error;
  }

  private norm(values: Float64Array, x: Float64Array): number {
    const { size: n, z } = this;
    return values.reduce((largest, value, index) => {
      const i = index % n;
      const scale = Math.max(this.nominals[i], Math.abs(x[i]), Math.abs(x[i] + z[2 * n + i]));
      return Math.max(largest, Math.abs(value) / (this.tolerance * scale));
    }, 0);
  }
}
