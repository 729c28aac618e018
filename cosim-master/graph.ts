/**
 * The strongly connected components of a directed graph (Tarjan), each after all those that it needs.
 * Otherwise the order of `nodes` is kept as far as possible.
 */
export function components<Node>(nodes: readonly Node[], needs: (node: Node) => readonly Node[]): Node[][] {
  const rank = new Map(nodes.map((node, index) => [node, index]));
  const reach = new Map<Node, number>();
  const stack: Node[] = [];
  const found: Node[][] = [];

  const visit = (node: Node): number => {
    const known = reach.get(node);
    if (known !== undefined) return known;
    const depth = stack.push(node) - 1;
    reach.set(node, depth);
    let lowest = depth;
    for (const other of needs(node)) if (rank.has(other)) lowest = Math.min(lowest, visit(other));
    if (lowest < depth) return lowest;
    const component = stack.splice(depth);
    for (const member of component) reach.set(member, Infinity);
    found.push(component.sort((a, b) => rank.get(a)! - rank.get(b)!));
    return Infinity;
  };

  nodes.forEach(visit);
  return found;
}

/** The components that hold a cycle. */
export function cycles<Node>(nodes: readonly Node[], needs: (node: Node) => readonly Node[]): Node[][] {
  return components(nodes, needs).filter((part) => part.length > 1 || needs(part[0]).includes(part[0]));
}

/** Nodes without which the graph has no cycle. Of each cycle, the node of the lowest `cost` is taken. */
export function tears<Node>(
  nodes: readonly Node[],
  needs: (node: Node) => readonly Node[],
  cost: (node: Node) => number,
): Node[] {
  const onCycle = (node: Node, among: readonly Node[]): boolean =>
    cycles(among, needs).some((cycle) => cycle.includes(node));
  const torn = new Set<Node>();
  const open = cycles(nodes, needs);
  for (let cycle = open.pop(); cycle; cycle = open.pop()) {
    const cheapest = cycle.reduce((best, node) => (cost(node) < cost(best) ? node : best));
    const rest = cycle.filter((node) => node !== cheapest);
    torn.add(cheapest);
    open.push(...cycles(rest, needs));
  }
  // A later tear may have made an earlier one needless.
  for (const node of [...torn].reverse()) {
    const mended = nodes.filter((other) => other === node || !torn.has(other));
    if (!onCycle(node, mended)) torn.delete(node);
  }
  return [...torn];
}
