const MODELS = `
      .model CLOSER SW(Ron=0 Vt=0.5)
      .model LOSSY SW(Ron=10m Roff=1G Vt=0.5)
      .model IDEAL D(Ron=0)
      .model LEAKY D(Ron=10m Roff=1G Vfwd=0.6)`;

function circuit(lines: string, name = "power"): string {
  return `  ${name}:\n    kind: electrical\n    netlist: |\n      ${lines.replaceAll("; ", "\n      ")}${MODELS}`;
}

const buck = (load: number, closer = "CLOSER", diode = "IDEAL") =>
  circuit(
    `Vin in 0 48; Vg g 0 0; S1 in sw g 0 ${closer}; D1 0 sw ${diode}; L1 sw out 47u; C1 out 0 20u; R1 out 0 ${load}`,
  );

const ANALOG_PI = `
  control:
    kind: control
    inputs: [vout]
    blocks:
      duty: { type: pi, kp: 0.002, ki: 60, min: 0, max: 0.9, in: 12 - vout }
      gate: { type: pwm, frequency: 100k, in: duty }
connect: { control.vout: power.v(out), power.Vg: control.gate }
measure: { v: find power.v(out) at=0.99m, i: rms power.i(L1), duty: avg control.gate }`;

const HEATED = `
  cooling:
    kind: thermal
    elements:
      mass: { type: capacitor, c: 0.02, initial: 25, nodes: [core] }
      skin: { type: resistor, r: 2, nodes: [core, air] }`;

/** Systems whose cuts are hard on a master, each with the relative tolerance to which split and fused must agree. */
export const CUT_SYSTEMS: Record<string, [tolerance: number, text: string]> = {
  "natural PWM in discontinuous conduction": [1e-6, `stop: 1m\nunits:\n${buck(50)}${ANALOG_PI}`],

  "natural PWM with stiff, leaky switches": [
    1e-6,
    `stop: 1m\nunits:\n${buck(50, "LOSSY", "LEAKY")}${ANALOG_PI}`,
  ],

  "one-cycle control on a stiff switch node": [
    1e-5,
    `stop: 0.3m
units:
${buck(50, "LOSSY", "LEAKY")}
  control:
    kind: control
    inputs: [v]
    blocks:
      duty: { type: integrator, initial: 0.2, min: 0.05, max: 0.9, in: 500 * (12 - v) }
      gate: { type: pwm, frequency: 100k, in: duty }
connect: { control.v: power.v(sw), power.Vg: control.gate }
measure: { v: find power.v(out) at=0.299m, duty: avg control.gate }`,
  ],

  "a latch on the switch's own current": [
    1e-7,
    `stop: 0.5m
units:
${buck(4)}
  control:
    kind: control
    inputs: [i]
    blocks:
      start: { type: pulse, period: 10u, width: 100n }
      trip: { type: comparator, in: [i, 4] }
      gate: { type: sr-flip-flop, set: start, reset: trip }
connect: { control.i: power.i(S1), power.Vg: control.gate }
measure: { v: find power.v(out) at=0.499m, peak: max power.i(L1), duty: avg control.gate }`,
  ],

  "a leg whose gates come from two units": [
    1e-7,
    `stop: 0.5m
units:
${circuit("Vin in 0 48; Vh h 0 0; Vl l 0 0; S1 in sw h 0 CLOSER; S2 sw 0 l 0 CLOSER; L1 sw out 100u IC=1; R1 out 0 3")}
  high:
    kind: control
    inputs: [i]
    blocks:
      gate: { type: relay, on: 0.5, off: -0.5, in: 5 - i }
  low:
    kind: control
    inputs: [other]
    blocks:
      gate: { type: logic, operator: not, in: [other] }
connect: { high.i: power.i(L1), low.other: high.gate, power.Vh: high.gate, power.Vl: low.gate }
measure: { i: find power.i(L1) at=0.499m, duty: avg low.gate }`,
  ],

  "a converter, a regulator and a modulator at three rates": [
    1e-9,
    `stop: 1m
units:
${buck(4)}
  adc:
    kind: control
    inputs: [v]
    blocks:
      held: { type: sample, period: 1/150k, in: v }
  regulator:
    kind: control
    inputs: [v]
    blocks:
      duty: { type: pi, kp: 0.002, ki: 60, min: 0, max: 0.9, period: 1/30k, in: 12 - v }
  modulator:
    kind: control
    inputs: [duty]
    blocks:
      gate: { type: pwm, carrier: triangle, frequency: 100k, in: duty }
connect: { adc.v: power.v(out), regulator.v: adc.held, modulator.duty: regulator.duty, power.Vg: modulator.gate }
measure: { v: find power.v(out) at=0.99m, duty: avg modulator.gate }`,
  ],

  "a rectifier and its load as two circuits": [
    1e-6,
    `stop: 60m
units:
${circuit("V1 a 0 SIN(0 100 50); R1 a b 0.5; L1 b c 1m; D1 c bus IDEAL; C1 bus 0 1m; Iload bus 0 0")}
${circuit("Vbus bus 0 0; L2 bus out 10m; R2 out 0 20", "load")}
connect: { load.Vbus: power.v(bus), power.Iload: load.i(L2) }
measure: { v: find power.v(bus) at=59m, i: rms load.i(L2) }`,
  ],

  "two circuits cut at a resistor": [
    1e-6,
    `stop: 40m
units:
${circuit("V1 a 0 PULSE(0 10 1m 1m 0 4m 10m); R1 a bus 30; Iload bus 0 0")}
${circuit("Vbus bus 0 0; R2 bus x 10; D1 x out IDEAL; C1 out 0 100u; R3 out 0 200", "load")}
connect: { load.Vbus: power.v(bus), power.Iload: load.i(R2) }
measure: { v: find load.v(out) at=39m, i: rms load.i(R2) }`,
  ],

  "a limited amplifier round a circuit": [
    1e-6,
    `stop: 40m
units:
${circuit("Vdrive a 0 0; R1 a out 1k; R2 out 0 1k")}
  amplifier:
    kind: control
    inputs: [v]
    blocks:
      wanted: { type: sine, frequency: 50, amplitude: 8 }
      drive: { type: limiter, min: -12, max: 12, in: 100 * (wanted - v) }
connect: { amplifier.v: power.v(out), power.Vdrive: amplifier.drive }
measure: { v: rms power.v(out), top: max power.v(out) }`,
  ],

  "a three-phase inverter with analog current control": [
    1e-6,
    `stop: 5m
units:
${circuit(["Vdc p 0 400", ...["a", "b", "c"].map((x) => `Vg${x} g${x} 0 0; S${x}1 p ${x} g${x} 0 CLOSER; S${x}2 ${x} 0 one g${x} CLOSER; L${x} ${x} m${x} 2m; R${x} m${x} n 5`), "V1 one 0 1"].join("; "))}
  control:
    kind: control
    inputs: ["i[3]"]
    blocks:
      wanted: { type: sine, frequency: 50, amplitude: 10, phase: [0, -120, -240] }
      duty: { type: pi, kp: 0.05, ki: 50, min: -1, max: 1, in: wanted - i }
      gates: { type: pwm, carrier: triangle, frequency: 10k, min: -1, in: duty }
connect:
  control.i[1]: power.i(La)
  control.i[2]: power.i(Lb)
  control.i[3]: power.i(Lc)
  power.Vga: control.gates[1]
  power.Vgb: control.gates[2]
  power.Vgc: control.gates[3]
measure: { a: find power.i(La) at=4.9m, b: rms power.i(Lb) }`,
  ],

  "heat that ripples at the line frequency": [
    1e-3,
    `stop: 0.4
units:
${circuit("V1 a 0 SIN(0 30 50); D1 a b IDEAL; R1 b 0 10")}${HEATED}
      room: { type: temperature, value: 25, nodes: [air] }
couple: [[power.R1, cooling.core]]
measure: { top: max cooling.t(core) from=0.3, mean: avg cooling.t(core) from=0.3 }`,
  ],

  "a chopped heater under a thermostat, in changing air": [
    2e-3,
    `stop: 0.1
units:
${circuit("V1 a 0 30; Vg g 0 0; S1 a b g 0 CLOSER; R1 b 0 10")}${HEATED}
      room: { type: temperature, nodes: [air] }
  control:
    kind: control
    inputs: [t]
    blocks:
      air: { type: sine, frequency: 5, amplitude: 5, offset: 25 }
      on: { type: relay, on: 5, off: -5, in: 80 - t }
      gate: { type: pwm, frequency: 20k, in: 0.5 * on }
connect: { control.t: cooling.t(core), cooling.room: control.air, power.Vg: control.gate }
couple: [[power.R1, cooling.core]]
measure: { top: max cooling.t(core), trip: when control.on=0.5 fall=1, mean: avg cooling.t(core) }`,
  ],
};
