import { evaluate } from "../../fmu/equations/evaluate.js";
import type { Sweep } from "../../system/description.js";
import type { Token } from "./card.js";
import type { Cursor } from "./cursor.js";
import { parseSpiceNumber } from "./number.js";
import type { Scope } from "./scope.js";

/** Each point is a solution of the whole circuit. */
export const MAX_POINTS = 1_000_000;
/** An end that is this fraction of a step short of a point was meant as that point. */
const END_ROUNDING = 1e-9;
/** Rounding to this many digits makes 3 * 0.1 the 0.3 that the user meant. */
const TYPED_DIGITS = 14;

const BASES = new Map([
  ["dec", 10],
  ["oct", 2],
]);

const isValue = (token: Token | undefined): boolean =>
  token !== undefined && (parseSpiceNumber(token.text) !== undefined || /^[{']/.test(token.text));

export function readNumber(cursor: Cursor, scope: Scope, what: string): number {
  return evaluate(scope.value(cursor.word(what)))!;
}

/** value(0), value(1), ... up to value(steps). */
function series(blamed: Token, steps: number, value: (step: number) => number): number[] {
  if (!(steps >= 0 && steps < MAX_POINTS))
    blamed.fail(`This sweep must have 1 to ${MAX_POINTS} points. Check its start, stop and step.`);
  return Array.from(
    { length: Math.floor(steps + END_ROUNDING) + 1 },
    (_, step) => +value(step).toPrecision(TYPED_DIGITS),
  );
}

/** `count` points in each decade or octave, or for `lin` in all. */
export function spread(spacing: Token, start: number, stop: number, count: number): number[] {
  if (!(Number.isInteger(count) && count >= 1))
    spacing.fail("The number of points must be a whole number above 0.");
  const base = BASES.get(spacing.key);
  if (!base) return series(spacing, count - 1, (k) => start + (k * (stop - start)) / Math.max(1, count - 1));
  if (!(start * stop > 0)) spacing.fail("A logarithmic sweep cannot reach or cross 0. Change its start.");
  const span = (count * Math.log(stop / start)) / Math.log(base);
  return series(spacing, Math.abs(span), (k) => start * base ** ((Math.sign(span) * k) / count));
}

export function readList(cursor: Cursor, scope: Scope): number[] {
  const values = [readNumber(cursor, scope, "a value")];
  while (isValue(cursor.peek())) values.push(readNumber(cursor, scope, "a value"));
  return values;
}

/** `[LIN] x start stop step`, `DEC|OCT x start stop count` or `x LIST values`; x is a part, `TEMP` or `PARAM name`. */
export function readSweep(cursor: Cursor, scope: Scope): Sweep {
  const early = cursor.accept("lin", "dec", "oct");
  const isParameter = cursor.accept("param") !== undefined;
  const spacing = early ?? cursor.accept("lin", "dec", "oct");
  const name = cursor.next() ?? cursor.fail("a source, TEMP or PARAM name");
  cursor.accept("=");
  if (/^\S+?\s*\(/.test(cursor.ahead()) && !isValue(cursor.peek()))
    name.fail(
      "A model's parameter cannot be swept directly. Give it as {name} in the model, and sweep PARAM name.",
    );
  const sweep = { name: name.text, place: name.place, isPart: !isParameter && name.key !== "temp" };
  if (cursor.accept("list")) return { ...sweep, values: readList(cursor, scope) };
  const [start, stop, step] = ["the start", "the stop", "the step"].map((what) =>
    readNumber(cursor, scope, what),
  );
  if (spacing && BASES.has(spacing.key)) return { ...sweep, values: spread(spacing, start, stop, step) };
  const signed = Math.abs(step) * Math.sign(stop - start);
  const steps = start === stop ? 0 : (stop - start) / signed;
  const atZero = (value: number): number => (Math.abs(value) < END_ROUNDING * Math.abs(step) ? 0 : value);
  return { ...sweep, values: series(name, steps, (k) => atZero(start + k * signed)) };
}
