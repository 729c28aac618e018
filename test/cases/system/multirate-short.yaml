# Two units tick at rates that are not multiples of each other. A counter is 1 after its tick at
# t = 0. No tick is lost, and on a shared instant the sampler sees the count of that instant.
commutate: 1
stop: 1.2
units:
  fast:
    kind: control
    blocks:
      count: { type: counter, period: 1/60000 }
  slow:
    kind: control
    inputs: [count]
    blocks:
      held: { type: sample, period: 1/7000, in: count }
connect:
  slow.count: fast.count
measure:
  ticks: find fast.count at=1.19999
  held: find slow.held at=1.19999
  together: find slow.held at=1.00001
# truth: exact fractions
# expect ticks = 72000 rtol=0
# expect held = 71992 rtol=0
# expect together = 60001 rtol=0
