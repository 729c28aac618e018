# Losses that rise with the junction temperature, which rises with the losses.
commutate: 1
stop: 0.1
units:
  power:
    kind: electrical
    netlist: |
      Vin in 0 400
      Vg g 0 PULSE(0 1 0 0 0 50u 100u)
      S1 in sw g 0 SWITCH
      D1 0 sw DIODE
      L1 sw out 5m
      Rload out 0 10
      .model SWITCH SW(Ron=0 Vt=0.5)
      .model DIODE D(Ron=0)
    devices:
      S1: { datasheet: ../../cases/system/linear-igbt.xml }
  cooling:
    kind: thermal
    elements:
      mass: { type: capacitor, c: 0.1, nodes: [sink] }
      fins: { type: resistor, r: 1, nodes: [sink, air] }
      room: { type: temperature, value: 40, nodes: [air] }
couple:
  - [power.S1, cooling.sink]
