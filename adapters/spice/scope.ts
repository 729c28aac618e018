import type { Point, Probes } from "../../electrical/circuit.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { toExpr, ZERO, type Expr } from "../../fmu/equations/expression.js";
import { ExpressionError, parseExpression, type Vocabulary } from "../../fmu/equations/parse.js";
import type { Place } from "../../fmu/errors.js";
import type { Token } from "./card.js";
import type { Assignment } from "./cursor.js";
import type { Block, FunctionCard } from "./deck.js";
import type { Dialects } from "./dialect.js";
import { pairUp, SPICE_FUNCTIONS, table } from "./functions.js";
import { parseSpiceNumber } from "./number.js";

/** SPICE's default for both the circuit's and the models' temperature, degrees C. */
export const NOMINAL_TEMPERATURE = 27;
/** Parameters and functions waiting on each other. Far beyond real files, and within the call stack. */
const MAX_DEPTH = 100;
/** Functions that each call the next twice double the work at every level. */
const MAX_CALLS = 500_000;

/** What all the scopes of a netlist share. */
interface Reading {
  readonly dialects: Dialects;
  /** The expression that is being read. */
  token: { readonly place: Place };
  depth: number;
  calls: number;
}

/** The parameters, functions, models and subcircuits that one instance of a block can see. */
export class Scope {
  private readonly values = new Map<string, Expr>();
  private readonly pending = new Set<Assignment | FunctionCard>();
  private readonly reading: Reading;

  constructor(
    readonly block: Block,
    private readonly links: {
      /** Where the block was defined. */
      readonly parent?: Scope;
      /** Where it is used. As in ngspice, its parameters are the last resort. */
      readonly caller?: Scope;
      /** Changes a parameter's value once it is known. */
      readonly adopt?: (name: string, value: Expr) => Expr;
      /** For the top level, which has no parent. */
      readonly netlist?: { readonly dialects: Dialects; readonly place: Place };
    },
  ) {
    const { parent, netlist } = links;
    this.reading = parent?.reading ?? { dialects: netlist!.dialects, token: netlist!, depth: 0, calls: 0 };
  }

  /** Gives a parameter a value in place of its definition. */
  set(name: string, value: Expr): void {
    this.values.set(name.toLowerCase(), value);
  }

  /** The nearest definition with this key, and the scope that it is read in. */
  find<Item>(
    definitions: (block: Block) => ReadonlyMap<string, Item>,
    key: string,
  ): [Item, Scope] | undefined {
    const item = definitions(this.block).get(key);
    return item ? [item, this] : this.links.parent?.find(definitions, key);
  }

  namesOf(definitions: (block: Block) => ReadonlyMap<string, { readonly name: Token }>): string[] {
    const own = [...definitions(this.block).values()].map(({ name }) => name.text);
    return [...own, ...(this.links.parent?.namesOf(definitions) ?? [])];
  }

  parameter(key: string): Expr | undefined {
    for (const scope of this.callers()) {
      const value = scope.lexical(key);
      if (value) return value;
    }
    return undefined;
  }

  /** A number or an expression of parameters. */
  value(token: Token): Expr {
    const number = parseSpiceNumber(token.text);
    if (number !== undefined) return toExpr(number);
    const value = this.parse(token, this.vocabulary());
    const now = evaluate(value);
    if (now !== undefined && !Number.isFinite(now))
      token.fail(`${token.text} comes to ${now}. Check its divisions, roots and parameters.`);
    return value;
  }

  /** An expression that may also read `time`, `v()` and `i()`. */
  formula(token: Token, live?: Probes, locals?: ReadonlyMap<string, Expr>): Expr {
    return this.parse(token, this.vocabulary(live, locals));
  }

  vocabulary(live?: Probes, locals?: ReadonlyMap<string, Expr>): Vocabulary {
    return {
      number: parseSpiceNumber,
      names: () => [
        ...(locals?.keys() ?? []),
        ...this.namesOf((block) => block.parameters),
        ...this.values.keys(),
      ],
      name: (name) => {
        const key = name.toLowerCase();
        const builtIn =
          key === "temp" || key === "temper"
            ? (this.parameter("temp") ?? toExpr(NOMINAL_TEMPERATURE))
            : undefined;
        return locals?.get(key) ?? this.parameter(key) ?? (key === "time" ? live?.time : builtIn);
      },
      probe: (name, text) =>
        this.find((block) => block.functions, name.toLowerCase()) ? undefined : probe(name, text, live),
      call: (name, operands) => {
        const [definition, scope] = this.find((block) => block.functions, name.toLowerCase()) ?? [];
        if (definition) return scope!.expand(definition, operands, live);
        return callDynamic(name, operands, live) ?? callBuiltIn(name, operands, this.reading);
      },
    };
  }

  private callers(): Scope[] {
    return [this, ...(this.links.caller?.callers() ?? [])];
  }

  /** A parameter that is being worked out does not see itself, so `.param r={2*r}` reads the outer one. */
  private lexical(key: string): Expr | undefined {
    const known = this.values.get(key);
    if (known) return known;
    const definition = this.block.parameters.get(key);
    const outer = !definition || this.pending.has(definition) ? this.links.parent?.lexical(key) : undefined;
    if (outer || !definition) return outer;
    const value = this.within(definition, () => this.value(definition.value));
    this.values.set(key, this.links.adopt?.(definition.name.text, value) ?? value);
    return this.values.get(key);
  }

  private expand(definition: FunctionCard, operands: Expr[], live?: Probes): Expr {
    checkArity(definition.name.text, definition.arguments.length, operands);
    if (++this.reading.calls > MAX_CALLS)
      definition.name.fail(`Expanding the functions takes more than ${MAX_CALLS} calls. Simplify them.`);
    const locals = new Map(definition.arguments.map((name, index) => [name, operands[index]]));
    return this.within(definition, () => this.parse(definition.body, this.vocabulary(live, locals)));
  }

  private within(definition: Assignment | FunctionCard, compute: () => Expr): Expr {
    const { name } = definition;
    if (this.pending.has(definition))
      name.fail(`"${name.text}" is defined in terms of itself. Break the circle.`);
    if (this.reading.depth >= MAX_DEPTH)
      name.fail(
        `"${name.text}" ends a chain of more than ${MAX_DEPTH} definitions. Define each before its use.`,
      );
    this.pending.add(definition);
    this.reading.depth += 1;
    try {
      return compute();
    } finally {
      this.reading.depth -= 1;
      this.pending.delete(definition);
    }
  }

  private parse(token: Token, vocabulary: Vocabulary): Expr {
    const text = token.text.replace(/'([^']*)'/g, "{$1}").replace(/(?<![&|])[&|](?![&|])/g, "$&$&");
    const outer = this.reading.token;
    this.reading.token = token;
    try {
      return parseExpression(text, vocabulary);
    } catch (error) {
      if (error instanceof ExpressionError)
        token.fail(error.message, Math.min(error.offset, token.text.length));
      throw error;
    } finally {
      this.reading.token = outer;
    }
  }
}

function probe(name: string, text: string, live?: Probes): Expr | undefined {
  const letter = name.toLowerCase();
  if (letter !== "v" && letter !== "i") return undefined;
  const [first, ...others] = text.split(/[\s,]+/).filter((word) => word !== "");
  if (!live)
    throw new ExpressionError(
      `${name}(${text}) changes with time, so it cannot be used here. Use a B source.`,
      0,
    );
  if (first === undefined || others.length > (letter === "v" ? 1 : 0))
    throw new ExpressionError(`${name}(${text}) is not a signal. Write v(node), v(node,node) or i(part).`, 0);
  return letter === "v" ? live.voltage(first, others[0]) : live.current(first);
}

/** `ddt(x)`, and `idt(x [, start])` or `sdt`. */
function callDynamic(name: string, operands: Expr[], live?: Probes): Expr | undefined {
  const key = name.toLowerCase();
  if (!["ddt", "idt", "sdt"].includes(key)) return undefined;
  if (!live)
    throw new ExpressionError(`${name}( ) changes with time, so it cannot be used here. Use a B source.`, 0);
  if (key === "ddt" || operands.length !== 2) checkArity(name, 1, operands);
  if (key === "ddt") return live.rate(operands[0]);
  const [value, start = ZERO] = operands;
  if (evaluate(start) === undefined)
    throw new ExpressionError(`The start of ${name}( ) must not change with time.`, 0);
  return live.integral(value, start);
}

function callBuiltIn(name: string, operands: Expr[], { dialects, token }: Reading): Expr | undefined {
  let key = name.toLowerCase();
  if (key === "pwr" && operands.length === 2 && !((evaluate(operands[0]) ?? -1) >= 0)) {
    const difference = "pwr(x, y) keeps the sign of x in ngspice, and drops it in PSpice and LTspice.";
    if (dialects.settle(token, difference) === "ngspice") key = "pwrs";
  }
  if (key === "table" || key === "tbl") return table(operands[0], tablePoints(operands.slice(1)));
  const builtIn = SPICE_FUNCTIONS.get(key);
  if (builtIn) checkArity(name, builtIn.length, operands);
  return builtIn?.(...operands);
}

function checkArity(name: string, arity: number, operands: readonly Expr[]): void {
  if (operands.length !== arity)
    throw new ExpressionError(`"${name}" takes ${arity} argument(s), not ${operands.length}.`, 0);
}

/** Throws ExpressionError unless the values are pairs in order of x. */
export function tablePoints(values: readonly Expr[]): Point[] {
  if (values.length === 0 || values.length % 2 !== 0)
    throw new ExpressionError(
      `A table needs pairs of x and y, and this one has ${values.length} value(s).`,
      0,
    );
  const points = pairUp(values);
  const xs = points.map(([x]) => evaluate(x) ?? NaN);
  if (!xs.every((x, k) => x >= (xs[k - 1] ?? x)))
    throw new ExpressionError("A table's x values must be fixed, and must not fall. Sort the pairs.", 0);
  return points;
}
