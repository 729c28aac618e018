import { LOOP_TOLERANCE, NUDGES, ROUNDING, SMALLEST_PIVOT } from "./algebraic-loop.js";
import { LinearSystem } from "./linear-system.js";
import type { Link } from "./link.js";
import { DEGREE, type Nodes } from "./polynomial.js";

/** More sweeps than this cost more than a shorter step does. */
const MOST_SWEEPS = 16;
/** A sweep that leaves more than this part of the residual is too slow to go on with. */
const SLOWEST_CONTRACTION = 0.7;
/** The first sweeps of a chain of integrators may raise the residual, and say nothing about convergence. */
const FREE_SWEEPS = 3;
/** A residual may be this far below a signal's known noise, so that it does not keep that noise up. */
const NOISE_MARGIN = 4;
/** If the step ends at an event, a nudge one way brings it forward, and the other way puts it off. */
const SIGNED_NUDGES = NUDGES.flatMap((nudge) => [nudge, -nudge]);

/** "cut" means that a unit stopped at an event inside the step. */
export type Outcome = "converged" | "diverged" | "cut";

/**
 * Solves a loop of continuous signals over one step. The unknowns are the values y of the torn links at the
 * nodes; a sweep steps each unit through the nodes and returns G(y). Where every cycle passes through a state,
 * plain iteration converges on a short enough step. With direct feedthrough it need not, so each node gets a
 * Newton correction, (I - dG/dy)^-1 (G(y) - y).
 */
export class StepIteration {
  /** For each torn link, by node. */
  private readonly guesses: Float64Array[];
  private readonly residuals: Float64Array[];
  private readonly scales: Float64Array;
  private readonly column: Float64Array;
  /** By node; empty without feedthrough. */
  private readonly systems: LinearSystem[];

  constructor(
    private readonly torn: readonly Link[],
    feedthrough: boolean,
    private readonly nodes: Nodes,
    /** Leaves G(y) in the links' samples, and returns false if it was cut. It may move the last node, if allowed. */
    private readonly sweep: (mayMoveEnd: boolean) => boolean,
  ) {
    this.guesses = torn.map(() => new Float64Array(DEGREE + 1));
    this.residuals = torn.map(() => new Float64Array(DEGREE + 1));
    this.scales = new Float64Array(torn.length);
    this.column = new Float64Array(torn.length);
    this.systems = feedthrough ? Array.from({ length: DEGREE + 1 }, () => new LinearSystem(torn.length)) : [];
  }

  /** Starts from the links' courses, and leaves the solution there, with the units at the end of the step. */
  solve(): Outcome {
    let previous = Infinity;
    let newton = false;
    for (let sweeps = 0; sweeps < MOST_SWEEPS; sweeps++) {
      if (!this.sweep(true)) return "cut";
      const residual = this.measure();
      if (residual <= LOOP_TOLERANCE) return "converged";
      const slow = residual > SLOWEST_CONTRACTION * previous;
      if (slow && this.isNoise()) return "converged";
      if (slow && sweeps >= FREE_SWEEPS) return "diverged";
      // A Jacobian is kept while each sweep gains at least two digits.
      if (this.systems.length > 0 && (sweeps === 0 || residual > previous / 100)) {
        if (!this.differentiate()) return "cut";
        newton = this.systems.every(
          (system, k) => k === 0 || k > this.nodes.last || system.factor(SMALLEST_PIVOT),
        );
      }
      previous = residual;
      if (this.correct(newton) <= ROUNDING) return this.sweep(true) ? "converged" : "cut";
    }
    return "diverged";
  }

  /** Fills in the guesses and residuals, and returns the largest residual as a part of its signal's size. */
  private measure(): number {
    const { times, last } = this.nodes;
    let worst = 0;
    for (let index = 0; index < this.torn.length; index++) {
      const link = this.torn[index];
      const guess = this.guesses[index];
      let size = link.peak;
      let largest = 0;
      guess[0] = link.value;
      for (let k = 1; k <= last; k++) {
        guess[k] = link.course.valueAt(times[k]);
        this.residuals[index][k] = link.samples[k] - guess[k];
        largest = Math.max(largest, Math.abs(this.residuals[index][k]));
        size = Math.max(size, Math.abs(guess[k]));
      }
      this.scales[index] = size || largest || 1;
      worst = Math.max(worst, (largest - link.noise / NOISE_MARGIN) / this.scales[index]);
    }
    return worst;
  }

  private isNoise(): boolean {
    const { last } = this.nodes;
    return this.torn.every((link, index) =>
      this.residuals[index].every((value, k) => k > last || Math.abs(value) <= link.noiseCeiling),
    );
  }

  /** Takes I - dG/dy at all nodes from one sweep for each torn link. The nudge is a ramp, so no input jumps. */
  private differentiate(): boolean {
    const { torn, nodes, scales, guesses, residuals } = this;
    for (let column = 0; column < torn.length; column++) {
      const nudge = SIGNED_NUDGES.find((each) => this.sweepNudged(column, each));
      if (nudge === undefined) return false;
      for (let k = 1; k <= nodes.last; k++) {
        for (let row = 0; row < torn.length; row++) {
          const change = torn[row].samples[k] - guesses[row][k] - residuals[row][k];
          const gain = change / (nudge * nodes.fractions[k] * scales[row]);
          this.systems[k].matrix[row * torn.length + column] = (row === column ? 1 : 0) - gain;
        }
      }
    }
    return true;
  }

  private sweepNudged(index: number, nudge: number): boolean {
    const { course } = this.torn[index];
    course.fit(this.nodes, this.guesses[index]);
    course.coefficients[1] += nudge * this.scales[index];
    const complete = this.sweep(false);
    course.fit(this.nodes, this.guesses[index]);
    return complete;
  }

  /** Moves the courses on, and returns the largest move as a part of its signal's size. */
  private correct(newton: boolean): number {
    const { torn, column, scales } = this;
    let largest = 0;
    for (let k = 1; k <= this.nodes.last; k++) {
      for (let index = 0; index < torn.length; index++)
        column[index] = this.residuals[index][k] / scales[index];
      if (newton) this.systems[k].solve(column);
      for (let index = 0; index < torn.length; index++) {
        this.guesses[index][k] += column[index] * scales[index];
        largest = Math.max(largest, Math.abs(column[index]));
      }
    }
    for (let index = 0; index < torn.length; index++) torn[index].course.fit(this.nodes, this.guesses[index]);
    return largest;
  }
}
