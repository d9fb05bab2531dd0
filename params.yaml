# Everything that the study's results depend on. docs/pipeline.md explains each key.
seed: 1
replications: 10  # of the thesis's experiments, each on its own shop

weights:  # Table 2.3
  lateness: 12
  saving: -12
  expediting: 10
  holding: 1
  reallocation: 4
  idle: 6
  extra_processing: 6

readings:  # where the thesis can be read two ways; see docs/method.md
  idle_until: makespan  # or last_operation
  extra_processing: total  # or per_machine
  new_job_lateness: from_arrival  # or from_zero
  spt_tie: more_loaded  # or less_loaded
  beam_start: best  # or appendix

search:  # Appendix A
  beam_width: 15
  filter_width: 25

shop:  # Table 2.6
  jobs: 20
  operations: 5
  machines: 7
  times: [3, 8]
  flexibility:  # the mean share of machines that can do an operation
    low: [0.3, 0.4]
    high: [0.8, 1.0]

events:  # Tables 2.5 and 3.1
  magnitude:  # disruptions at once
    high: 3
    low: 1
  timing:  # as a share of the makespan
    early: [0.05, 0.4]
    late: [0.6, 0.9]
  repair: [5, 10]

example:  # §2.4
  beam_width: 4
  filter_width: 3
  beam_widths: [2, 3, 4, 5, 6, 7, 8]  # Table 2.2
  filter_widths: [1, 2, 3, 4, 5, 6, 7, 8]
  tree: {beam_width: 2, filter_width: 3, levels: 4}  # Figure 2.1

objectives:  # §2.5
  flexibility: high

sensitivity:  # §2.7, with Appendix A's event
  flexibility: high
  base: 1
  levels: [0.1, 1, 10, 50, 100]
  at: 10
  machine: M5
  repair: 4
  job: J16

claims:  # the tests of the thesis's conclusions
  replications: 50
  alpha: 0.05  # the chance that any of the intervals misses
  similar_efficiency: 2  # "about as efficient" is within so many points
  similar_cost: 10  # "costs about as much" is within so many percent
