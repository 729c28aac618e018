type Child = Node | string | undefined | false;
type Attributes = Record<string, string | number>;

/** Strings become text nodes, never markup. */
function fill<Made extends Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children.filter((child) => child !== undefined && child !== false));
  return made;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label: string, action: () => void): HTMLButtonElement {
  const made = html("button", { type: "button" }, label);
  made.addEventListener("click", action);
  return made;
}

export function labelled(label: string, control: HTMLElement): HTMLElement {
  control.setAttribute("aria-label", label);
  return html("label", {}, `${label} `, control);
}

export function choice(
  options: readonly string[],
  chosen: number,
  change: (index: number) => void,
): HTMLSelectElement {
  const made = html("select", {}, ...options.map((text) => html("option", {}, text)));
  made.selectedIndex = chosen;
  made.addEventListener("change", () => change(made.selectedIndex));
  return made;
}

/** The first cell of each row names it. */
export function table(label: string, head: readonly string[], rows: readonly Child[][]): HTMLElement {
  const line = ([name, ...cells]: Child[]): HTMLElement =>
    html("tr", {}, html("th", { scope: "row" }, name), ...cells.map((cell) => html("td", {}, cell)));
  return html(
    "table",
    { "aria-label": label },
    head.length > 0 && html("thead", {}, html("tr", {}, ...head.map((text) => html("th", {}, text)))),
    html("tbody", {}, ...rows.map(line)),
  );
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return html("section", { "aria-label": title }, html("h2", {}, title), ...children);
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href));
}
