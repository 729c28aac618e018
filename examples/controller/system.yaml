# A buck converter whose PI controller is the user's own code. The PWM and the circuit are Commutate's.
commutate: 1
stop: 3.01m
parameters:
  vref: 12
  fsw: 100k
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
    kind: controller
    source: pi.ts # or pi.c
    period: 1/fsw
    inputs: { vout: V }
    outputs: [duty]
    parameters: { vref: vref, kp: 1m, ki: 40 }
  modulator:
    kind: control
    inputs: [duty]
    blocks:
      gate: { type: pwm, carrier: sawtooth, frequency: fsw, in: duty }
connect:
  control.vout: power.v(out)
  modulator.duty: control.duty
  power.Vg: modulator.gate
measure:
  early: find power.v(out) at=0.3m
  middle: find power.v(out) at=1m
  late: find power.v(out) at=3m
  valley: find power.i(L1) at=3m
