/** Seeded random networks of R, L, C, sources, diodes and gated switches, and an oracle for their contradictions. */

export const STOP = 200e-6;

export interface Part {
  name: string;
  from: number;
  to: number;
  card: string;
  /** A source's value, or a gate's level, at a time. */
  at?: (time: number) => number;
  /** Of a diode or a switch. */
  drop?: number;
  onResistance?: number;
  leaks?: boolean;
}

/** Mulberry32. */
export function randomSource(seed: number) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let t = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
}

export function randomNetwork(seed: number): Part[] {
  const random = randomSource(seed);
  const whole = (count: number) => Math.floor(random() * count);
  const pick = <Item>(...items: Item[]) => items[whole(items.length)];
  const decades = (low: number, high: number) =>
    Number((10 ** (low + (high - low) * random())).toPrecision(2));
  // Round values make edges coincide and guards tie, which is where a solver is weakest.
  const level = () => pick(0, 1, 5, -5, 10, Number((20 * random() - 10).toFixed(1)));
  const wide = random() < 0.25;

  function square(low: number, high: number) {
    const period = pick(20, 40, 50, 100);
    const [delay, width] = [5 * whole(4), 5 * (1 + whole(period / 5 - 1))];
    return {
      text: `PULSE(${low} ${high} ${delay}u 0 0 ${width}u ${period}u)`,
      at: (time: number) => (time * 1e6 >= delay && (time * 1e6 - delay) % period < width ? high : low),
    };
  }

  function waveform(scale: number) {
    const [a, b] = [level() * scale, (level() || 2) * scale];
    const [frequency, phase] = [pick(5e3, 1e4, 25e3), pick(0, 0, 90, 120, 37)];
    const sine = (time: number) => b * Math.sin(2 * Math.PI * (frequency * time + phase / 360));
    return pick(
      { text: `DC ${b}`, at: () => b },
      { text: `SIN(0 ${b} ${frequency} 0 0 ${phase})`, at: sine },
      square(a, b),
    );
  }

  function part(kind: string, index: number, from: number, to: number): Part {
    const name = `${kind}${index}`;
    const base = { name, from, to };
    const head = `${name} ${from} ${to}`;
    const start = (scale: number) => (random() < 0.4 ? ` IC=${level() * scale}` : "");
    if (kind === "R") return { ...base, card: `${head} ${wide ? decades(-6, 9) : decades(-1, 3)}` };
    if (kind === "L")
      return { ...base, card: `${head} ${wide ? decades(-5, 0) : decades(-5, -2)}${start(0.25)}` };
    if (kind === "C")
      return { ...base, card: `${head} ${wide ? decades(-10, 0) : decades(-7, -4)}${start(1)}` };
    if (kind === "V" || kind === "I") {
      const { text, at } = waveform(kind === "V" ? 1 : 0.25);
      return { ...base, card: `${head} ${text}`, at };
    }
    const [onResistance, leaks] = [pick(0, 0, 0, 0.01), random() < 0.15];
    const resistances = `Ron=${onResistance}${leaks ? ` Roff=${pick("1Meg", "1G")}` : ""}`;
    if (kind === "D") {
      const drop = pick(0, 0, 0.7);
      return {
        ...base,
        drop,
        onResistance,
        leaks,
        card: `${head} M${name}\n.model M${name} D(${resistances} Vfwd=${drop})`,
      };
    }
    const { text, at } = square(...pick<[number, number]>([0, 1], [1, 0]));
    const card = `${head} g${name} 0 M${name}\nVg${name} g${name} 0 ${text}\n.model M${name} SW(${resistances} Vt=0.5)`;
    return { ...base, at, onResistance, leaks, card };
  }

  // A spanning tree first, so that the graph is connected; then chords.
  const nodes = 3 + whole(5);
  const ends = Array.from({ length: nodes - 1 }, (_, index) => [index + 1, whole(index + 1)]);
  for (let chords = 2 + whole(7); chords > 0; chords--) {
    const from = whole(nodes);
    ends.push([from, (from + 1 + whole(nodes - 1)) % nodes]);
  }
  return ends.map(([a, b], index) => {
    const kind = index === 0 ? "V" : pick(..."RRRLLLCCCDDDDDDSSSVI");
    return random() < 0.5 ? part(kind, index, a, b) : part(kind, index, b, a);
  });
}

/** The ways in which current can pass with no limit, each with the least voltage that it needs. */
function shorts(parts: Part[], time: number) {
  return parts.flatMap(({ name, from, to, at, drop, onResistance }) => {
    if (name[0] === "V")
      return [
        [from, to, at!(time)],
        [to, from, -at!(time)],
      ];
    if (onResistance !== 0) return [];
    return name[0] === "D"
      ? [[from, to, drop!]]
      : at!(time)
        ? [
            [from, to, 0],
            [to, from, 0],
          ]
        : [];
  });
}

/** Whether some loop of sources and ideal parts has voltage left over (Bellman-Ford). */
function hasShortedSource(parts: Part[], time: number) {
  const potentials = new Array(8).fill(0);
  for (let pass = 0; pass <= potentials.length; pass++) {
    const relaxed = shorts(parts, time).filter(([from, to, voltage]) => {
      if (potentials[from] + voltage >= potentials[to] - 1e-12) return false;
      potentials[to] = potentials[from] + voltage;
      return true;
    });
    if (relaxed.length === 0) return false;
  }
  return true;
}

/** Whether current sources feed some set of nodes that nothing can drain. */
function hasOpenSource(parts: Part[], time: number) {
  for (let set = 1; set < 256; set++) {
    const leaving = ({ from, to }: Part) => ((set >> from) & 1) - ((set >> to) & 1);
    const cut = parts.filter(leaving);
    const drains = cut.some((part) => {
      if (part.leaks) return true;
      return part.name[0] === "D"
        ? leaving(part) > 0
        : part.name[0] === "S"
          ? part.at!(time)
          : part.name[0] !== "I";
    });
    const fed = cut.reduce(
      (sum, part) => sum - (part.name[0] === "I" ? leaving(part) * part.at!(time) : 0),
      0,
    );
    if (!drains && fed > 1e-13) return true;
  }
  return false;
}

/** Whether the network has no solution just after `time`, judged from its graph alone. */
export function contradicts(parts: Part[], time: number) {
  return [1e-11, 1e-9].some(
    (delay) => hasShortedSource(parts, time + delay) || hasOpenSource(parts, time + delay),
  );
}
