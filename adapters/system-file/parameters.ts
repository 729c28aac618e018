import { evaluate } from "../../fmu/equations/evaluate.js";
import { parameter, type Expr } from "../../fmu/equations/expression.js";
import type { Vocabulary } from "../../fmu/equations/parse.js";
import { InputError } from "../../fmu/errors.js";
import { readExpression, suggest } from "../../system/phrase.js";
import { readNumber, readQuantity } from "./number.js";
import type { Reading } from "./reading.js";
import { namedFieldsOf, textOf, type Field } from "./schema.js";
import type { Tree } from "./yaml-tree.js";

/** Parameters that wait for one another: far beyond real use, and far below the end of the call stack. */
const MAX_CHAIN = 200;

/** Where a unit or subsystem gets its parameters from. */
export interface ParameterSources {
  /** Its own `parameters`, with their defaults. */
  readonly declared?: Tree;
  /** The values of one instance, written in the scope outside. */
  readonly given?: Tree;
  /** Names may be given that are not declared: a netlist declares its own. */
  readonly open?: boolean;
}

/** The parameters of a system, a unit or a subsystem. It also sees those of the scopes around it. */
export class ParameterScope {
  readonly vocabulary: Vocabulary = {
    number: readNumber,
    name: (name) => this.find(name),
    names: () => this.visible().keys(),
  };
  readonly fields = new Map<string, Field & { readonly outside: boolean }>();
  /** The names that an expression has read. */
  readonly used = new Set<string>();
  private readonly values = new Map<string, Expr>();
  private readonly resolving: string[] = [];

  constructor(
    private readonly reading: Reading,
    /** Of full names, such as `cooling.`. */
    readonly prefix: string,
    { declared, given, open }: ParameterSources,
    private readonly outer?: ParameterScope,
  ) {
    for (const field of namedFieldsOf(declared, `"parameters"`))
      this.fields.set(field.name, { ...field, outside: false });
    for (const field of namedFieldsOf(given, `"parameters"`)) {
      if (!open && !this.fields.has(field.name)) {
        const remedy = suggest(field.name, this.fields.keys(), "parameters");
        throw new InputError(
          `The file of "${prefix.slice(0, -1)}" has no parameter "${field.name}".${remedy}`,
          field.place,
        );
      }
      this.fields.set(field.name, { ...field, outside: true });
    }
    const folded = new Set<string>();
    for (const { name, place } of this.fields.values()) {
      if (folded.has(name.toLowerCase()))
        throw new InputError(
          `"${name}" differs from another parameter only in letter case. Rename it.`,
          place,
        );
      folded.add(name.toLowerCase());
      reading.parameters.set(prefix + name, this.resolve(name));
    }
  }

  /** Every parameter in sight, the outer ones first. */
  visible(): Map<string, Expr | undefined> {
    const own = [...this.fields.keys()].map((name) => [name, this.values.get(name)] as const);
    return new Map([...(this.outer?.visible() ?? []), ...own]);
  }

  /** An expression of parameters. */
  value(node: Tree, what: string): Expr {
    const { text, place } = textOf(node, what);
    return readExpression(text, this.vocabulary, place);
  }

  /** A value that is fixed once the model is loaded. */
  number(node: Tree, what: string): number {
    const { text, place } = textOf(node, what);
    return readQuantity(text, this.vocabulary, place);
  }

  positive(node: Tree | undefined, what: string): number | undefined {
    const value = node && this.number(node, what);
    if (value !== undefined && value <= 0)
      throw new InputError(`${what} must be above 0, not ${value}.`, node?.place);
    return value;
  }

  /** In `r: 2 * r`, the second `r` is the outer one. */
  private find(name: string): Expr | undefined {
    const outer = this.outer?.vocabulary;
    if (!this.fields.has(name)) return outer?.name(name);
    this.used.add(name);
    return (this.resolving.at(-1) === name ? outer?.name(name) : undefined) ?? this.resolve(name);
  }

  private resolve(name: string): Expr {
    const known = this.values.get(name);
    if (known) return known;
    const { value: node, place, outside } = this.fields.get(name)!;
    if (this.resolving.includes(name)) {
      const cycle = [...this.resolving.slice(this.resolving.indexOf(name)), name].join(" -> ");
      throw new InputError(
        `The parameter "${name}" is defined by itself: ${cycle}. Give one of these a value.`,
        place,
      );
    }
    if (this.resolving.push(name) > MAX_CHAIN)
      throw new InputError(
        `More than ${MAX_CHAIN} parameters wait for later ones. Define each before its use.`,
        place,
      );
    const written = (outside ? this.outer! : this).value(node, `The parameter "${name}"`);
    this.resolving.pop();

    let computed = false;
    const override = this.reading.overrides.get((this.prefix + name).toLowerCase());
    const number = override ?? evaluate(written, () => void (computed = true));
    if (!Number.isFinite(number))
      throw new InputError(`The parameter "${name}" is ${number}. Give a finite value.`, node.place);
    const value = computed ? written : parameter(this.prefix + name, number!);
    this.values.set(name, value);
    return value;
  }
}
