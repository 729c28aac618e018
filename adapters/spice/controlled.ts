import type { Law, Part } from "../../electrical/circuit.js";
import { mul } from "../../fmu/equations/expression.js";
import { ExpressionError } from "../../fmu/equations/parse.js";
import type { Token } from "./card.js";
import { Cursor } from "./cursor.js";
import type { ElementCard } from "./element.js";
import { polynomial, table } from "./functions.js";
import { readTransferFunction } from "./laplace.js";
import { ignoreTemperature } from "./models.js";
import { tablePoints } from "./scope.js";

type Quantity = "voltage" | "current";

/** LTspice's settings for a LAPLACE source. */
const CONVOLUTION = ["window", "nfft", "mtol"];
const NO_CONVOLUTION = "the transfer function is solved as differential equations";

/** E and G read a voltage, F and H a current. */
export function readControlled(element: ElementCard, quantity: Quantity, input: Quantity): Part[] {
  const branch = element.branch();
  return [{ kind: "controlled", ...branch, quantity, law: readLaw(element, input) }];
}

/** `B n+ n- V=expression` or `I=expression` */
export function readBehavioural(element: ElementCard): Part[] {
  const { label } = element;
  const branch = element.branch();
  const options = element.options();
  const transfer = options.take("laplace");
  ignoreTemperature(element, options);
  element.ignore(options, ["tripdv", "tripdt"], "edges are located exactly");
  element.ignore(options, CONVOLUTION, NO_CONVOLUTION);
  const [voltage, current] = [options.take("v"), options.take("i")];
  options.finish();
  const formula = voltage ?? current;
  if (!formula || (voltage && current))
    return label.fail(`${label.text} needs either V=expression or I=expression.`);
  const { law } = element.law(formula);
  const quantity = voltage ? "voltage" : "current";
  return [
    { kind: "controlled", ...branch, quantity, law: transfer ? filtered(element, law, transfer) : law },
  ];
}

function readLaw(element: ElementCard, input: Quantity): Law {
  const { cursor } = element;
  if (cursor.accept("value") ?? (cursor.atAssignment() && cursor.accept("vol", "cur"))) {
    cursor.accept("=");
    return element.law(cursor.rest()).law;
  }
  if (cursor.accept("poly")) return readPolynomial(element, input);
  refuseTransferFunction(cursor);
  if (cursor.accept("laplace")) {
    cursor.accept("=");
    const { law } = element.law(cursor.word("the input of LAPLACE in braces"));
    cursor.accept("=");
    return filtered(element, law, cursor.rest());
  }
  if (cursor.accept("table")) {
    cursor.accept("=");
    return readTable(element, element.law(cursor.word("the table's input in braces")).law);
  }
  const control = readControl(element, input);
  refuseTransferFunction(cursor);
  if (cursor.accept("table")) return readTable(element, control);
  if (cursor.peek()?.key === "laplace") {
    const options = element.options();
    const transfer = options.take("laplace")!;
    element.ignore(options, CONVOLUTION, NO_CONVOLUTION);
    options.finish();
    return filtered(element, control, transfer);
  }
  const gain = element.value(cursor.word(`the gain of ${element.label.text}`));
  cursor.end();
  return (probes) => mul(gain, control(probes));
}

function filtered(element: ElementCard, input: Law, token: Token): Law {
  const transfer = readTransferFunction(token, element.context.scope);
  return (probes) => probes.filter(input(probes), transfer);
}

function refuseTransferFunction(cursor: Cursor): void {
  const word =
    cursor.accept("chebyshev") ?? (/^freq\s*[{=]/i.test(cursor.ahead()) ? cursor.next() : undefined);
  word?.fail(`${word.text} is not supported. Write the filter with LAPLACE, or build it from R, L and C.`);
}

function readControl(element: ElementCard, input: Quantity): Law {
  if (input === "current") {
    const sensor = element.reference("the controlling source");
    return (probes) => probes.current(sensor);
  }
  const nodes = [element.node("a control node"), element.node("the second control node")] as const;
  return (probes) => probes.voltage(...nodes);
}

/** `POLY[(n)] controls p0 p1 ...` */
function readPolynomial(element: ElementCard, input: Quantity): Law {
  const { cursor } = element;
  const order: Token | undefined = /^\(\s*[^\s,()]*\s*\)/.test(cursor.ahead())
    ? cursor.parenthesised()
    : undefined;
  if (order && !/^[1-9]\d{0,3}$/.test(order.text))
    order.fail("POLY( ) takes the number of inputs, such as POLY(2).");
  const controls = Array.from({ length: Number(order?.text ?? 1) }, () => readControl(element, input));
  const coefficients = cursor.words().map((word) => element.value(word));
  if (coefficients.length === 0) cursor.fail("the polynomial's coefficients");
  cursor.end();
  return (probes) =>
    polynomial(
      controls.map((control) => control(probes)),
      coefficients,
    );
}

/** `[=] (x,y) (x,y) ...` */
function readTable(element: ElementCard, control: Law): Law {
  element.cursor.accept("=");
  const list = element.cursor.rest();
  const cursor = new Cursor(list);
  const values = cursor.words().map((word) => element.value(word));
  cursor.end();
  try {
    const points = tablePoints(values);
    return (probes) => table(control(probes), points);
  } catch (error) {
    if (error instanceof ExpressionError) list.fail(error.message);
    throw error;
  }
}
