import { InputError } from "../fmu/errors.js";
import type { Phrase } from "../system/description.js";
import { slicePhrase, suggest } from "../system/phrase.js";

/** A keyword and the text after it, such as `from=1m` or `when v(a)=1`. */
export interface Clause {
  /** In lower case. */
  readonly keyword: string;
  readonly argument: Phrase;
  /** The clause from its keyword on, for messages. */
  readonly whole: Phrase;
}

/** These need no `=`, as in `from 1m`. Any other word before `=` is a keyword too, to be refused by name. */
const KEYWORDS = [
  "from",
  "to",
  "at",
  "td",
  "val",
  "rise",
  "fall",
  "cross",
  "when",
  "targ",
  "freq",
  "harmonics",
];
/** A whole word, and the `=` after it if there is one. */
const WORD = /([a-z_]+)(?![\p{L}\d_.(])\s*(=(?!=))?/iuy;
const ENDS_IN_OPERATOR = /[-+*/^<>=!&|?:,]$/;

/** Makes `'a*b'` and `par('a*b')` plain parentheses. Every character keeps its column. */
export function unquote(phrase: Phrase): Phrase {
  const text = phrase.text.replace(/\bpar(?=\s*\(\s*['"{])/gi, "   ").replace(/(['"])(.*?)\1/g, "($2)");
  return { ...phrase, text };
}

/**
 * Splits a measure at its keywords. The first clause starts with the first word, whatever that is.
 * A keyword counts only after a complete operand, so a parameter may be called `freq` or `td`.
 */
export function splitClauses(phrase: Phrase): Clause[] {
  const { text } = phrase;
  const [opening, kind] = /^\s*([a-z_]*)\s*(?:=(?!=))?/i.exec(text)!;
  const marks = [{ keyword: kind.toLowerCase(), start: 0, argument: opening.length }];
  for (const start of topLevelOffsets(text, /(?<=[\s)}])[a-z]/gi)) {
    const last = marks[marks.length - 1];
    if (start < last.argument) continue;
    WORD.lastIndex = start;
    const [matched, word, equals] = WORD.exec(text) ?? [];
    const keyword = word?.toLowerCase() ?? "";
    const operand = text.slice(last.argument, start).trim();
    const expectsOperand =
      operand === "" ? !["trig", "targ"].includes(last.keyword) : ENDS_IN_OPERATOR.test(operand);
    if (!matched || expectsOperand || !(KEYWORDS.includes(keyword) || (equals && operand !== ""))) continue;
    if (operand === "" && keyword !== "at") continue;
    marks.push({ keyword, start, argument: start + matched.length });
  }
  return marks.map(({ keyword, start, argument }, index) => ({
    keyword,
    argument: slicePhrase(phrase, argument, marks[index + 1]?.start),
    whole: slicePhrase(phrase, start, marks[index + 1]?.start),
  }));
}

/** The two sides of `a = b`, or undefined when there is no such sign. */
export function splitEquation(phrase: Phrase): [Phrase, Phrase] | undefined {
  const [sign] = topLevelOffsets(phrase.text, /(?<![<>!=])=(?!=)/g);
  return sign === undefined ? undefined : [slicePhrase(phrase, 0, sign), slicePhrase(phrase, sign + 1)];
}

/** The clauses after the first, by keyword. Any that is not `allowed`, or is repeated, is refused. */
export function readOptions(
  [head, ...rest]: readonly Clause[],
  allowed: readonly string[],
): Map<string, Phrase> {
  const options = new Map<string, Phrase>();
  for (const { keyword, argument, whole } of rest) {
    if (!allowed.includes(keyword))
      throw new InputError(
        `"${head.keyword}" takes no "${keyword}".${suggest(keyword, allowed, "options")}`,
        whole.place,
      );
    if (options.has(keyword)) throw new InputError(`"${keyword}" is given twice. Remove one.`, whole.place);
    if (argument.text === "") throw new InputError(`"${keyword}" needs a value.`, whole.place);
    options.set(keyword, argument);
  }
  return options;
}

/** Where a pattern matches outside all brackets. */
function topLevelOffsets(text: string, pattern: RegExp): number[] {
  let depth = 0;
  let scanned = 0;
  return [...text.matchAll(pattern)]
    .map((match) => match.index)
    .filter((offset) => {
      for (; scanned < offset; scanned++)
        depth += +"({".includes(text[scanned]) - +")}".includes(text[scanned]);
      return depth === 0;
    });
}
