# The values that the thesis itself used, in the shape of params.yaml. This is a record: to try
# other values, edit params.yaml. Each notebook says where its run departs from these, and
# 06_agreement always runs at them.
replications: 10  # §2.5 and §3.3
weights:  # Table 2.3; it has no price on change, and no near-term surcharge
  {lateness: 12, saving: -12, expediting: 10, holding: 1, reallocation: 4, idle: 6,
   extra_processing: 6, change: 0, near_term: 0}
search: {beam_width: 15, filter_width: 25}  # Appendix A
shop:  # Tables 2.6 and 3.1
  {jobs: 20, operations: 5, machines: 7, times: [3, 8],
   flexibility: {low: [0.3, 0.4], high: [0.8, 1.0]}}
shop_files: []
events:  # Tables 2.5 and 3.1
  magnitude: {high: 3, low: 1}
  timing: {early: [0.05, 0.4], late: [0.6, 0.9]}
  repair: [5, 10]
example:  # §2.4 and Table 2.2
  beam_width: 4
  filter_width: 3
  beam_widths: [2, 3, 4, 5, 6, 7, 8]
  filter_widths: [1, 2, 3, 4, 5, 6, 7, 8]
sensitivity:  # §2.7 and Appendix A
  {base: 1, levels: [0.1, 1, 10, 50, 100], at: 10, machine: M5, repair: 4, job: J16}
