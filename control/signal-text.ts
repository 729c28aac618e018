import { TIME, type Expr } from "../fmu/equations/expression.js";
import { ExpressionError, parseExpression } from "../fmu/equations/parse.js";
import { InputError, type Place } from "../fmu/errors.js";
import type { Diagram, Node, Scope } from "./diagram.js";

/** The expression for a node, or for the element of it that the text picks (from 1). */
export type Reference = (node: Node, element: number | undefined) => Expr;

/** Reads an expression of signals. A name is a block or input, failing that a parameter, failing that `time`. */
export function parseSignal(
  text: string,
  place: Place | undefined,
  { diagram, scope }: { diagram: Diagram; scope: Scope },
  reference: Reference,
): Expr {
  const { prefix, vocabulary } = scope;
  // The parser knows no brackets, so x[2] passes through it as the single word x$2$.
  const encoded = text.replace(/\[\s*(\d+)\s*\]/g, "$$$1$$");
  try {
    return parseExpression(encoded, {
      number: (word) => vocabulary.number(word),
      call: (name, operands) => vocabulary.call?.(name, operands),
      name(word) {
        const [, name = word, element] = /^(.*)\$(\d+)\$$/.exec(word) ?? [];
        const node = diagram.get(prefix + name);
        if (node) return reference(node, element === undefined ? undefined : Number(element));
        return vocabulary.name(word) ?? (word === "time" ? TIME : undefined);
      },
      names: () => [
        ...[...diagram.keys()]
          .filter((name) => name.startsWith(prefix))
          .map((name) => name.slice(prefix.length)),
        ...(vocabulary.names?.() ?? []),
      ],
    });
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw new InputError(error.message.replace(/\$(\d+)\$/g, "[$1]"), place);
  }
}
