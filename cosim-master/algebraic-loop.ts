import { components, tears } from "./graph.js";
import { LinearSystem } from "./linear-system.js";
import { FIT_TOLERANCE, type Link } from "./link.js";

/** Of a signal's size: loops are solved well below the error of the fit, so that they add no noise to it. */
export const LOOP_TOLERANCE = FIT_TOLERANCE / 10;
/** Of a signal's size: a Newton correction this small is rounding, however large a high gain makes the residual. */
export const ROUNDING = 16 * Number.EPSILON;
/** Of a signal's size: the nudge for difference quotients, well clear of what units take for noise. */
const NUDGE = 1e-6;
/** The smaller ones serve where a high gain would carry the first round a corner. */
export const NUDGES = [NUDGE, 1e-9, 1e-12];
/** Of a signal's size: a nudge with a larger effect is too large. */
const LARGEST_EFFECT = 1e-2;
/** Of a signal's size: a nudge that shows a gain of 1 to within `ROUNDED_PIVOT`, and a curve's bend. */
const WIDE_NUDGE = 1e-3;
const ROUNDED_PIVOT = 1e-10;
/** A loop with a smaller pivot than this is looked at again with the wide nudge. */
const SUSPECT_PIVOT = 1e-5;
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

  /** Whether the loop's gain is 1 at its present solution, so that the values beside it are solutions too. */
  isUndetermined(): boolean {
    const { guess, scales, system, torn } = this;
    torn.forEach((link, index) => {
      guess[index] = link.given;
      scales[index] = Math.max(link.peak, 1);
    });
    this.evaluate();
    const residual = this.residual.slice();
    const isSingular = (nudge: number, pivot: number): boolean => {
      for (let column = 0; column < guess.length; column++) this.differentiate(column, residual, nudge);
      return !system.factor(pivot);
    };
    const singular =
      isSingular(NUDGE, SUSPECT_PIVOT) &&
      [WIDE_NUDGE, -WIDE_NUDGE].every((nudge) => isSingular(nudge, ROUNDED_PIVOT));
    this.evaluate();
    return singular;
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
      const start = guess.slice();
      if (this.descend(start, correction, this.norm(before))) continue;
      this.move(start, correction, 0);
      return before.every((value, index) => Math.abs(value) <= torn[index].noiseCeiling);
    }
    return false;
  }

  /** Newton's correction, or the residual itself where the Jacobian is singular. */
  private correction(residual: Float64Array): Float64Array {
    const { guess, scales, system } = this;
    for (let column = 0; column < guess.length; column++) {
      for (const nudge of NUDGES) if (this.differentiate(column, residual, nudge) <= LARGEST_EFFECT) break;
    }
    if (!system.factor(SMALLEST_PIVOT)) return residual;
    const scaled = residual.map((value, index) => value / scales[index]);
    system.solve(scaled);
    return scaled.map((value, index) => value * scales[index]);
  }

  /** Fills in one column of I - dG/dy. Returns the nudge's largest effect, as a part of a signal's size. */
  private differentiate(column: number, residual: Float64Array, nudge: number): number {
    const { guess, scales, system } = this;
    const kept = guess[column];
    guess[column] += nudge * scales[column];
    this.evaluate();
    guess[column] = kept;
    let largest = 0;
    for (let row = 0; row < guess.length; row++) {
      const effect = (residual[row] - this.residual[row]) / scales[row];
      system.matrix[row * guess.length + column] = effect / nudge;
      largest = Math.max(largest, Math.abs(effect));
    }
    return largest;
  }

  /** Moves along the correction as far as that lessens the residual. */
  private descend(start: Float64Array, correction: Float64Array, norm: number): boolean {
    for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
      this.move(start, correction, 2 ** -halvings);
      if (this.norm(this.residual) < norm) return true;
    }
    return false;
  }

  private move(start: Float64Array, correction: Float64Array, part: number): void {
    start.forEach((value, index) => (this.guess[index] = value + part * correction[index]));
    this.evaluate();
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
