/** An XML element. An attribute that is undefined is left out, and so is a child that is. */
export interface Tag {
  readonly name: string;
  readonly attributes: Attributes;
  readonly children: readonly Tag[];
}

export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** The type of our annotations, and the namespace of the elements in them. */
export const ANNOTATION_TYPE = "org.commutate";
export const NAMESPACE = "urn:commutate";

export function tag(
  name: string,
  attributes: Attributes = {},
  children: readonly (Tag | undefined)[] = [],
): Tag {
  return { name, attributes, children: children.filter((child) => child !== undefined) };
}

/** A list that the schemas do not allow to be empty. */
export function listOf(name: string, children: readonly Tag[]): Tag | undefined {
  return children.length > 0 ? tag(name, {}, children) : undefined;
}

/** Text for XML or HTML. A character that XML cannot hold is replaced. */
export function escapeText(text: string): string {
  return text
    .replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

export function writeXml(root: Tag): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${writeTag(root, "")}`;
}

function writeTag({ name, attributes, children }: Tag, indent: string): string {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) =>
        ` ${key}="${escapeText(typeof value === "number" ? writeDouble(value) : String(value))}"`,
    );
  const opening = `${indent}<${name}${written.join("")}`;
  if (children.length === 0) return `${opening}/>\n`;
  return `${opening}>\n${children.map((child) => writeTag(child, `${indent}  `)).join("")}${indent}</${name}>\n`;
}

function writeDouble(value: number): string {
  return String(value).replace("Infinity", "INF");
}
