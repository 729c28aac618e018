import { didYouMean } from "../errors.js";
import { apply, before, neg, select, sub, toExpr, type Expr, type Value } from "./expression.js";
import { OPERATORS, type Operator } from "./operators.js";

/** What the words of an expression mean in one kind of file. */
export interface Vocabulary {
  /** Reads a number with whatever letters follow it, such as `4.7k` or `10uF`. Undefined refuses it. */
  number(text: string): number | undefined;
  name(text: string): Expr | undefined;
  /** For "did you mean". */
  names?(): Iterable<string>;
  /** A call whose arguments are names and not expressions, such as `v(a,b)`. It is asked first. */
  probe?(name: string, argumentText: string): Expr | undefined;
  /** A function of the file's own. It is asked before the built-in ones. */
  call?(name: string, operands: Expr[]): Expr | undefined;
}

/** A fault in an expression's text. The caller knows the file, and adds the place. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    /** Characters from the start of the text. */
    readonly offset: number,
  ) {
    super(message);
  }
}

type Builder = (...operands: Expr[]) => Expr;
const operator =
  (name: Operator): Builder =>
  (...operands) =>
    apply(name, ...operands);

/** Binding power and meaning of each infix operator. */
const INFIX = new Map<string, [number, Builder]>([
  ["||", [2, operator("or")]],
  ["&&", [3, operator("and")]],
  ["==", [4, operator("eq")]],
  ["!=", [4, (a, b) => apply("not", apply("eq", a, b))]],
  [">", [5, operator("gt")]],
  [">=", [5, operator("ge")]],
  ["<", [5, (a, b) => apply("gt", b, a)]],
  ["<=", [5, (a, b) => apply("ge", b, a)]],
  ["+", [6, operator("add")]],
  ["-", [6, operator("sub")]],
  ["*", [7, operator("mul")]],
  ["/", [7, operator("div")]],
  ["^", [9, operator("pow")]],
  ["**", [9, operator("pow")]],
]);
const PREFIX_POWER = 8;
/** Far beyond any real formula, and far below the depth at which the call stack ends. */
const MAX_NESTING = 200;

const NAMED_OPERATORS = Object.keys(OPERATORS).slice(Object.keys(OPERATORS).indexOf("min")) as Operator[];
const FUNCTIONS = new Map<string, [number, Builder]>([
  ...NAMED_OPERATORS.map((name): [string, [number, Builder]] => [
    name,
    [OPERATORS[name].arity, operator(name)],
  ]),
  ["ln", [1, operator("log")]],
  ["if", [3, select]],
  ["ceil", [1, (a) => neg(apply("floor", neg(a)))]],
  ["round", [1, (a) => apply("floor", apply("add", a, 0.5))]],
  ["sign", [1, (a) => sub(apply("gt", a, 0), apply("gt", 0, a))]],
  ["limit", [3, (x, low, high) => apply("min", apply("max", x, low), high)]],
]);

const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[\p{L}\d]*/iuy;
const NAME = /[\p{L}_$][\p{L}\d_$.]*/uy;
const SYMBOL = /\|\||&&|[=!<>]=|\*\*|[-+*/^<>]/y;

class Parser {
  private offset = 0;
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly vocabulary: Vocabulary,
  ) {}

  parseAll(): Expr {
    const result = this.expression(0);
    if (this.peek() !== "")
      this.fail(`Expected an operator before "${this.text.slice(this.offset).trim()}".`);
    return result;
  }

  private fail(message: string, offset = this.offset): never {
    throw new ExpressionError(message, offset);
  }

  private peek(): string {
    while (/\s/.test(this.text.charAt(this.offset))) this.offset += 1;
    return this.text.charAt(this.offset);
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.offset += 1;
    return true;
  }

  private expect(character: string): void {
    if (!this.accept(character)) this.fail(`Expected "${character}" in "${this.text.trim()}".`);
  }

  private match(pattern: RegExp): string | undefined {
    this.peek();
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text)?.[0];
  }

  private expression(minimumPower: number): Expr {
    if (++this.depth > MAX_NESTING)
      this.fail(`The expression is nested more than ${MAX_NESTING} deep. Split it.`);
    let left = this.operand();
    for (;;) {
      const symbol = this.match(SYMBOL) ?? "";
      const [power, build] = INFIX.get(symbol) ?? [0];
      if (!build || power <= minimumPower) break;
      this.offset += symbol.length;
      left = build(left, this.expression(power > PREFIX_POWER ? PREFIX_POWER : power));
    }
    if (minimumPower === 0 && this.accept("?")) {
      const whenTrue = this.expression(0);
      this.expect(":");
      left = select(left, whenTrue, this.expression(0));
    }
    this.depth -= 1;
    return left;
  }

  private operand(): Expr {
    if (this.accept("-")) return neg(this.expression(PREFIX_POWER));
    if (this.accept("+")) return this.expression(PREFIX_POWER);
    if (this.accept("!")) return apply("not", this.expression(PREFIX_POWER));
    for (const [open, close] of ["()", "{}"]) {
      if (!this.accept(open)) continue;
      const inner = this.expression(0);
      this.expect(close);
      return inner;
    }
    const number = this.match(NUMBER);
    const word = number ?? this.match(NAME);
    if (word === undefined) this.fail(`Expected a number, a name or "(" in "${this.text.trim()}".`);
    const start = this.offset;
    this.offset += word.length;
    if (number !== undefined)
      return toExpr(this.vocabulary.number(word) ?? this.fail(`"${word}" is not a number.`, start));
    return this.accept("(") ? this.call(word, start) : this.name(word, start);
  }

  private name(word: string, start: number): Expr {
    const known = this.vocabulary.name(word) ?? (word.toLowerCase() === "pi" ? toExpr(Math.PI) : undefined);
    return (
      known ??
      this.fail(`"${word}" is not defined.${didYouMean(word, this.vocabulary.names?.() ?? [])}`, start)
    );
  }

  private call(word: string, start: number): Expr {
    const close = this.text.indexOf(")", this.offset);
    const probed = close < 0 ? undefined : this.vocabulary.probe?.(word, this.text.slice(this.offset, close));
    if (probed) {
      this.offset = close + 1;
      return probed;
    }
    const operands: Expr[] = [];
    if (this.peek() !== ")") {
      do operands.push(this.expression(0));
      while (this.accept(","));
    }
    this.expect(")");
    const own = this.vocabulary.call?.(word, operands);
    if (own) return own;
    const [arity, build] = FUNCTIONS.get(word.toLowerCase()) ?? [0];
    if (!build) this.fail(`There is no function "${word}".${didYouMean(word, FUNCTIONS.keys())}`, start);
    if (operands.length !== arity)
      this.fail(`"${word}" takes ${arity} argument(s), not ${operands.length}.`, start);
    return build(...operands);
  }
}

/** Reads infix text: `+ - * / ^ **`, comparisons, `&& || !`, `c ? a : b`, `pi` and the usual functions. */
export function parseExpression(text: string, vocabulary: Vocabulary): Expr {
  return new Parser(text, vocabulary).parseAll();
}

/** Writes an equation as in a textbook: math`${v} - ${resistance} * ${i}`. It also knows `before(x)`. */
export function math(parts: TemplateStringsArray, ...values: Value[]): Expr {
  const text = parts.reduce((joined, part, index) => `${joined} $${index - 1} ${part}`);
  return parseExpression(text, {
    number: Number,
    name: (name) => (name.startsWith("$") ? toExpr(values[Number(name.slice(1))]) : undefined),
    call: (name, operands) => (name === "before" ? before(operands[0]) : undefined),
  });
}
