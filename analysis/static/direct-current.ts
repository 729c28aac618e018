import { atDirectCurrent, withValue } from "../../electrical/fixed-sources.js";
import { buildElectrical } from "../../electrical/unit.js";
import { parameter, TIME, type Variable } from "../../fmu/equations/expression.js";
import { SimulationError } from "../../fmu/errors.js";
import type { StaticAnalysis } from "../../system/description.js";
import { findSettable } from "../../system/parameters.js";
import { placed } from "../../system/phrase.js";
import { BiasSolver, valueAt, type BiasPoint } from "./bias-point.js";
import { prepareMeasures, type Curve } from "./curve.js";
import type { Findings, Subject } from "./subject.js";

/** `.op`: every node voltage, and the currents of inductors and voltage sources. */
export function findOperatingPoint(
  { kernel, unit }: Subject,
  { measures, printed }: StaticAnalysis,
): Findings {
  const electrical = buildElectrical(unit.name, atDirectCurrent(unit.circuit), { operatingPoint: true });
  const solver = new BiasSolver(kernel, electrical.model);
  const point = solver.solve();
  const signals = [...electrical.defaultSignals.map((text) => ({ text, place: undefined })), ...printed];
  const entries = signals.map(({ text, place }) => [
    text.toLowerCase(),
    valueAt(point, electrical.signal(text, place).value),
  ]);

  // With one point there is no place to name, so `find` needs no `at`.
  const curve: Curve = {
    points: [0],
    signal: (text, place) => electrical.signal(text, place).value,
    at: () => point,
  };
  const placedAtZero = measures.map((measure) => ({
    ...measure,
    text: /^\s*find\b(?!.*\bat\b)/i.test(measure.text) ? `${measure.text} at=0` : measure.text,
  }));
  const { values, warnings } = prepareMeasures(curve, unit, placedAtZero)();
  return {
    measures: { ...Object.fromEntries(entries), ...values },
    warnings: [...electrical.warnings, ...solver.warnings, ...warnings],
  };
}

/** `.dc`: the operating point at each value of one quantity, and of a second around it. */
export function sweepDirectCurrent(
  { kernel, system, unit }: Subject,
  { sweeps, measures, printed, place }: Extract<StaticAnalysis, { kind: "dc" }>,
): Findings {
  let { circuit } = unit;
  const [inner, outer] = sweeps.map((sweep) => {
    const { name, values, place } = sweep;
    const variable = sweep.isPart ? parameter(`${name}.swept`, values[0]) : findSettable(system, name, place);
    if (sweep.isPart) circuit = withValue(circuit, sweep, variable);
    return { ...sweep, variable };
  });
  const electrical = buildElectrical(unit.name, atDirectCurrent(circuit), { operatingPoint: true });
  const solver = new BiasSolver(kernel, electrical.model);

  function solve(x: number, held: readonly [Variable, number][]): BiasPoint {
    try {
      const point = solver.solve(new Map([...held, [inner.variable, x]]));
      return (variable) => (variable === TIME ? x : point(variable));
    } catch (error) {
      if (!(error instanceof SimulationError)) throw error;
      throw new SimulationError(`With ${inner.name} = ${x}: ${error.message}`, 0);
    }
  }
  function curveWith(...held: [Variable, number][]): Curve {
    const known = new Map<number, BiasPoint>();
    return {
      points: inner.values,
      signal: (text, place) => electrical.signal(text, place).value,
      at: (x) => known.get(x) ?? known.set(x, solve(x, held)).get(x)!,
    };
  }

  const curves = outer ? outer.values.map((value) => curveWith([outer.variable, value])) : [curveWith()];
  const shown = printed.length > 0 ? printed : electrical.defaultSignals.map((text) => ({ text, place }));
  const signals = shown.map(({ text, place }) => curves[0].signal(text, place));
  const { values, warnings } = prepareMeasures(curves[0], unit, measures)();
  if (outer && measures.length > 0)
    warnings.push(
      placed(`The measures of .dc are taken at ${outer.name} = ${outer.values[0]} alone.`, place),
    );
  const rows = curves.flatMap((curve, k) =>
    inner.values.map((x) => [
      x,
      ...(outer ? [outer.values[k]] : []),
      ...signals.map((signal) => valueAt(curve.at(x), signal)),
    ]),
  );
  return {
    measures: values,
    warnings: [...electrical.warnings, ...solver.warnings, ...warnings],
    table: { columns: [...sweeps.map(({ name }) => name), ...shown.map(({ text }) => text)], rows },
  };
}
