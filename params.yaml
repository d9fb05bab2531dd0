# Everything that the study's results depend on. You may add sections: see docs/own.md.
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
  change: 0  # not in the thesis: a fixed price for each operation whose start or machine changes
  near_term: 0  # not in the thesis: a surcharge on changes planned soon after the event,
  near_term_window: 15  # which falls to nothing over this time

readings:  # where the thesis can be read two ways; see docs/method.md
  idle_until: makespan  # or last_operation
  extra_processing: total  # or per_machine
  new_job_lateness: from_arrival  # or from_zero
  spt_tie: more_loaded  # or less_loaded
  beam_start: best  # or appendix
  plan_rollout: nondelay  # or any_job
  rollout: any_job  # or nondelay, or planned_order
  filter_tie: last  # or first
  branching: nondelay  # or planned_order
  ready_times: raised  # or raw
  rollout_ends: remembered  # or forgotten

programs:  # the thesis as written, and as it seems to have been run; see docs/method.md
  reading: as_written  # or as_run: which of them notebooks 02 to 04 use
  single_switches: false  # true also judges the claims with each of `readings` switched alone
  as_run:  # chosen by notebooks/hunt.ipynb. Each search is a method and its switches.
    shared_clock: true  # rigid shops meet their events at the flexible shops' times
    sweep_flexibility: high  # of the shop in Tables 2.10 to 2.12
    cost_objective:  # C_B in Tables 2.7 to 2.9
      breakdown: tr raw order rollout_order forget
      cancellation: tr raw rollout_nondelay
      arrival: tr raw order rollout_nondelay
    other_objectives:  # W_Mks, Q_Trd and Stb there
      breakdown: tr raw order
      cancellation: tr
      arrival: tr raw order
    sweeps:  # Tables 2.10 to 2.12
      breakdown: tr raw rollout_order forget
      cancellation: tr raw order rollout_order
      arrival: tr raw order rollout_order
    tr:  # Table 3.3
      breakdown: tr raw
      cancellation: tr raw order forget
      arrival: tr raw forget
    mfbsr:  # Table 3.3
      breakdown: tr raw rollout_order forget
      cancellation: tr raw rollout_order forget
      arrival: tr raw order rollout_nondelay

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
    medium: [0.55, 0.65]
    high: [0.8, 1.0]

# Your own shops, under data/, for the factorial experiments to use in place of generated ones.
shop_files: []  # for instance [data/shops/workshop.csv]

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
  flexibility: medium

sensitivity:  # §2.7, with Appendix A's event
  flexibility: medium
  base: 1
  levels: [0.1, 1, 10, 50, 100]
  at: 10
  machine: M5
  repair: 4
  job: J16

claims:  # the tests of the thesis's conclusions
  replications: 50
  studies: 30  # repeats of the thesis's whole study, to test its numbers
  alpha: 0.05  # the chance that any of the intervals misses
  similar_efficiency: 2  # "about as efficient" is within so many points
  similar_cost: 10  # "costs about as much" is within so many percent

anneal:  # Chapter 3's design with a strong search
  steps: 150000  # an event
  plan_steps: 400000  # for a good first plan
  moving_factors: [0.1, 5]  # on the weights of expediting, holding and reallocation
  small_shop: {jobs: 5, operations: 3, machines: 4}  # small enough to prove optima
  proof_steps: 2000000  # the most that cpsat may spend on a proof
  bound: 0.15  # the effort on each event's lower bound, as a share of the usual; 0 for none
  effort_widths: [1, 4, 120]  # other beam widths, for cost against effort
  effort_steps: [100, 1000, 10000]  # and other numbers of steps

own_shop:
  shop: data/shops/workshop.csv
  plan: null  # a file, or null to have one made
  event: --at 4 --breakdown "Lathe 1:3.5" --arrive "Pin 2=Pin"  # as on the command line
  steps: 200000
  factors: [0.1, 0.3, 1, 3, 10]  # on one weight at a time

streams:  # many events, each answered from the last answer
  replications: 20
  flexibility: high
  events: 10
  thresholds: [100, 95, 90, 85, 80, 70, 60, 40, 20]  # the efficiency below which TR replaces a repair
  near_term: [1, 4]  # values of weights.near_term to try
  window: 15  # their near_term_window; nervousness counts the changes within it
  steps: 80000

slack:  # on as many replications as the claims
  levels: [0.05, 0.1, 0.2]  # shares by which the plan is stretched
  claimed: 0.1  # the level at which the thesis's claim is tested
  steps: 40000

kinds:  # disruptions that the thesis did not study
  flexibility: high
  rush_lateness: 48
  steps: 150000

together:  # all seven weights varied at once
  replications: 4  # shops
  points: 64  # sets of weights
  spread: 4  # each weight ranges from its value over this to its value times this
  steps: 40000

real:  # the main comparison in shops with due dates, set-ups and shifts
  replications: 12
  allowance: 1.0  # due dates are spread up to this multiple of the plain shop's makespan
  families: 4
  changeover: [1, 3]
  shift: 16  # the open time in every 24
  steps: 60000

baselines:  # the field's usual methods
  replications: 12
  trials: 3  # other shops, on which each baseline's settings are chosen
  flexibility: medium
  promise: [0.9, 1.2]  # a job is due at its planned completion times a factor in this range
  windows: [8, 16, 32]  # those tried for match-up and the rolling horizon
  events: 5  # in a stream
  steps: 40000
