# Stored with release 0.1, beside a state that it saved at 1.004 ms. Neither file may change.
commutate: 1
stop: 3m
parameters: { vref: 12 }
units:
  power:
    kind: electrical
    netlist: |
      Vin in 0 48
      Vg g 0 0
      S1 in sw g 0 CLOSER
      D1 0 sw IDEAL
      L1 sw out 47u
      C1 out 0 100u
      Rload out 0 2
      .model CLOSER SW(Ron=0 Vt=0.5)
      .model IDEAL D(Ron=0)
  control:
    kind: control
    inputs: [vout]
    blocks:
      error: { type: sum, signs: "+-", in: [vref, vout] }
      duty: { type: pi, kp: 0.001, ki: 40, min: 0, max: 0.9, period: 10u, in: error }
      gate: { type: pwm, carrier: sawtooth, frequency: 100k, in: duty }
connect:
  control.vout: power.v(out)
  power.Vg: control.gate
measure:
  early: find power.v(out) at=0.3m
  late: find power.v(out) at=3m
