import type { NodePair, Part } from "../../electrical/circuit.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { div, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { ElementCard } from "./element.js";

/** Samples of a wave along the line. With 200, an edge arrives within 0.5 % of its time. */
const MOST_SAMPLES = 200;
/** Each sample is an event. A line that is short beside the run has fewer, so as to stay near this many in all. */
const USUAL_EVENTS = 200_000;
const MOST_EVENTS = 10_000_000;
/** The default length of a line that is given by a frequency, in wavelengths. */
const QUARTER_WAVE = 0.25;

/** `T a+ a- b+ b- Z0= TD=`, or `F= [NL=]`. Each port is Z0 in series with the wave that left the other one TD ago. */
export function readLine(element: ElementCard): Part[] {
  const { label, name } = element;
  const ports = [1, 2].map((): NodePair => [element.node(), element.node()]);
  const options = element.options();
  const [z0, zo, td, frequency, length] = ["z0", "zo", "td", "f", "nl"].map((key) =>
    element.value(options.take(key)),
  );
  options.finish();
  const impedance = z0 ?? zo;
  const delay = td ?? (frequency && div(length ?? QUARTER_WAVE, frequency));
  if (!impedance || !delay || !(evaluate(impedance)! > 0 && evaluate(delay)! > 0))
    return label.fail(`${label.text} needs Z0= and either TD= or F=, all above 0.`);
  const samples = chooseSamples(element, delay);
  const names = [name, `${name}.far`];
  return ports.map((nodes, port) => ({
    kind: "controlled",
    name: names[port],
    place: label.place,
    nodes,
    quantity: "voltage",
    series: impedance,
    law(probes) {
      const leaving = math`${probes.voltage(...ports[1 - port])} + ${impedance} * ${probes.current(names[1 - port])}`;
      return probes.delay(leaving, delay, samples);
    },
  }));
}

function chooseSamples(element: ElementCard, delay: Expr): number {
  const { label, context } = element;
  const passes = context.transient ? evaluate(div(context.transient.stop, delay))! : 1;
  if (passes > MOST_EVENTS)
    label.fail(
      `The run is ${passes.toPrecision(2)} times as long as the delay of ${label.text}. Use an L and a C in its place.`,
    );
  const samples = Math.min(MOST_SAMPLES, Math.ceil(USUAL_EVENTS / passes));
  const interval = +(evaluate(delay)! / samples).toPrecision(3);
  element.warn(
    label,
    `In a transient, ${label.text} samples its waves every ${interval} s, and spreads faster edges over that time.`,
  );
  return samples;
}
