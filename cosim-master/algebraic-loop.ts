import { components, tears } from "./graph.js";
import { LinearSystem } from "./linear-system.js";
import { FIT_TOLERANCE, type Link } from "./link.js";

/** Of a signal's size: loops are solved well below the error of the fit, so that they add no noise to it. */
export const LOOP_TOLERANCE = FIT_TOLERANCE / 10;
/** Of a signal's size: a Newton correction this small is rounding, however large a high gain makes the residual. */
export const ROUNDING = 16 * Number.EPSILON;
/** Of a signal's size: the nudge for difference quotients, well clear of what units take for noise. */
export const NUDGE = 1e-6;
/** A pivot of I - dG/dy below this is the rounding of the difference quotients: the loop's gain is 1. */
export const SMALLEST_PIVOT = 1e-9;
const MOST_ITERATIONS = 60;
/** A correction is halved at most this often. A loop of high gain that saturates needs many. */
const MOST_HALVINGS = 40;

/**
 * Continuous signals that depend on each other within one instant. With the values y of the torn links given,
 * one pass round the loop returns G(y). Damped Newton iteration solves G(y) = y in Initialization or Event Mode,
 * where units evaluate their outputs without committing anything.
 */
export class AlgebraicLoop {
  /** The last attempt found no solution. */
  failed = false;
  private readonly torn: readonly Link[];
  private readonly others: readonly Link[];
  private readonly system: LinearSystem;
  private readonly guess: Float64Array;
  private readonly residual: Float64Array;
  private readonly scales: Float64Array;

  constructor(readonly links: readonly Link[]) {
    const needs = (link: Link): Link[] => link.needs();
    this.torn = tears(links, needs, () => 0);
    const rest = links.filter((link) => !this.torn.includes(link));
    this.others = components(rest, needs).flat();
    this.system = new LinearSystem(this.torn.length);
    this.guess = new Float64Array(this.torn.length);
    this.residual = new Float64Array(this.torn.length);
    this.scales = new Float64Array(this.torn.length);
  }

  /** Leaves the readers set to the solution. Without one, they get the values of one plain pass. */
  solve(): void {
    const start = this.torn.map((link) => link.value);
    this.guess.set(start);
    this.failed = !this.iterate();
    if (this.failed) {
      this.guess.set(start);
      this.evaluate();
      this.guess.forEach((value, index) => (this.guess[index] = value + this.residual[index]));
      this.evaluate();
    }
    for (const link of this.links) link.accept(link.given);
  }

  private iterate(): boolean {
    const { guess, residual, scales, torn } = this;
    this.evaluate();
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      const sizes = guess.map((value, index) => Math.max(torn[index].peak, Math.abs(value)));
      if (residual.every((value, index) => Math.abs(value) <= LOOP_TOLERANCE * sizes[index])) return true;
      sizes.forEach((size, index) => (scales[index] = size || Math.min(1, Math.abs(residual[index])) || 1));
      const before = residual.slice();
      const correction = this.correction(before);
      if (correction.every((value, index) => Math.abs(value) <= ROUNDING * sizes[index])) {
        this.evaluate();
        return true;
      }
      if (!this.descend(correction, this.norm(before))) {
        return residual.every((value, index) => Math.abs(value) <= torn[index].noiseCeiling);
      }
    }
    return false;
  }

  /** Newton's correction, or the residual itself where the Jacobian is singular. */
  private correction(residual: Float64Array): Float64Array {
    const { guess, scales, system } = this;
    const size = guess.length;
    for (let column = 0; column < size; column++) {
      const kept = guess[column];
      guess[column] += NUDGE * scales[column];
      this.evaluate();
      guess[column] = kept;
      for (let row = 0; row < size; row++) {
        system.matrix[row * size + column] = (residual[row] - this.residual[row]) / (NUDGE * scales[row]);
      }
    }
    if (!system.factor(SMALLEST_PIVOT)) return residual;
    const scaled = residual.map((value, index) => value / scales[index]);
    system.solve(scaled);
    return scaled.map((value, index) => value * scales[index]);
  }

  /** Moves along the correction as far as that lessens the residual. */
  private descend(correction: Float64Array, norm: number): boolean {
    const start = this.guess.slice();
    for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
      start.forEach((value, index) => (this.guess[index] = value + correction[index] / 2 ** halvings));
      this.evaluate();
      if (this.norm(this.residual) < norm) return true;
    }
    return false;
  }

  private norm(residual: Float64Array): number {
    return Math.hypot(...residual.map((value, index) => value / this.scales[index]));
  }

  private evaluate(): void {
    const give = (link: Link, value: number): void =>
      link.reader.write(link.inputReference, (link.given = value));
    this.torn.forEach((link, index) => give(link, this.guess[index]));
    for (const link of this.others) give(link, link.read());
    this.torn.forEach((link, index) => (this.residual[index] = link.read() - this.guess[index]));
  }
}
