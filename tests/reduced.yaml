# Merged into params.yaml, this makes the whole study small enough for a test.
replications: 2
search: {beam_width: 3, filter_width: 4}
shop: {jobs: 5, operations: 3, machines: 4}
example: {beam_widths: [2, 4], filter_widths: [1, 3]}
sensitivity: {levels: [1, 10], at: 3, machine: M2, job: J4}
claims: {replications: 3, studies: 3}
anneal: {steps: 500, plan_steps: 500, bound: 0.002, moving_factors: [4], small_shop: {jobs: 3, operations: 2},
  effort_widths: [1], effort_steps: [100]}
own_shop: {steps: 500, factors: [0.5, 2]}
streams: {replications: 2, events: 4, thresholds: [90], near_term: [2], steps: 500}
slack: {levels: [0.1], steps: 500}
together: {replications: 1, points: 8, steps: 500}
real: {replications: 2, steps: 500}
kinds: {steps: 500}
baselines: {replications: 2, trials: 1, windows: [6], events: 2, steps: 500}
