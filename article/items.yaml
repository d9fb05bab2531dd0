# The parameters that the text was written for; README.md here explains.
written_for: "b30b3e90016a"

# The thesis's tables and figures: what each shows, and how ours agrees, in a few words. A `key`
# explains what its page would otherwise leave undefined.
items:
  table_2_1:
    shows: The small example's shop
    agreement: An input, taken from the thesis
  table_2_2:
    shows: The first plan's value, by the search's widths
    agreement: "{{ widths_matched }} of {{ widths | length }} cells match exactly"
  table_2_3:
    shows: The cost weights
    agreement: &input "An input, [as in the thesis]{? as_in_thesis}"
  table_2_4:
    shows: Chapter 2's experiments
    agreement: &design The design, numbered as in the thesis
  table_2_5: {shows: The levels of Chapter 2's factors, agreement: *input}
  table_2_6: {shows: The generated shops, agreement: *input}
  table_2_7:
    shows: Cost by objective
    agreement: "{{ inside('2.7') }}"
    key: &chapter_2 >-
      Odd experiments have early events, and even ones late. In 1 and 2 several disruptions come at
      once, and in 3 and 4 one. C_B minimises the cost, W_Mks a weighted makespan, Q_Trd squared
      tardiness, and Stb the movement of work.
  table_2_8: {shows: Efficiency by objective, agreement: "{{ inside('2.8') }}", key: *chapter_2}
  table_2_9: {shows: Deviation by objective, agreement: "{{ inside('2.9') }}", key: *chapter_2}
  table_2_10:
    shows: One weight at a time, after a breakdown
    agreement: "{{ inside('2.10') }}"
    key: &sweep >-
      Each row sets one weight (the coefficient) to a level, and leaves the others equal. The units
      are the amount of the term that this weight prices. The deviation is summed over the operations.
  table_2_11:
    shows: One weight at a time, after a cancellation
    agreement: "{{ inside('2.11') }}"
    key: *sweep
  table_2_12:
    shows: One weight at a time, after an arrival
    agreement: "{{ inside('2.12') }}"
    key: *sweep
  table_3_1: {shows: The levels of Chapter 3's factors, agreement: *input}
  table_3_2: {shows: Chapter 3's experiments, agreement: *design}
  table_3_3:
    shows: Cost by method
    agreement: "{{ inside('3.3') }}"
    key: >-
      Experiments 1 to 4 are in rigid shops, and 5 to 8 in flexible ones. Odd ones have early events.
      In 1, 2, 5 and 6 several disruptions come at once. TR reschedules everything, and mAOR and MFBSR
      repair the plan.
  figure_2_1:
    shows: The search tree
    agreement: An illustration, with no values to compare
  figure_2_2:
    shows: The small example's plan
    agreement: Lost in the scan, and recovered from the printed costs
  figure_2_3:
    shows: Its update after a breakdown
    agreement: &example "Lost in the scan; [the printed cost matches]{? examples_match}"
  figure_2_4: {shows: Its update after a cancellation, agreement: *example}
  figure_2_5: {shows: Its update after an arrival, agreement: *example}
  figure_2_6:
    shows: The objectives after breakdowns
    agreement: &objectives "{{ drawn }}, with Tables 2.7 to 2.9 as marks"
  figure_2_7: {shows: The objectives after cancellations, agreement: *objectives}
  figure_2_8: {shows: The objectives after arrivals, agreement: *objectives}
  figure_2_9:
    shows: Cost per unit after a breakdown
    agreement: "{{ drawn }}, on another shop, with Table 2.10 as marks"
  figure_2_10:
    shows: Cost per unit after a cancellation
    agreement: "{{ drawn }}, on another shop, with Table 2.11 as marks"
  figure_2_11:
    shows: Cost per unit after an arrival
    agreement: "{{ drawn }}, on another shop, with Table 2.12 as marks"
  figure_3_1:
    shows: The methods after breakdowns
    agreement: &methods "{{ drawn }}, with Table 3.3 as marks; the efficiencies are lost"
    key: &free >-
      As written, MFBSR keeps every machine, so it equals mAOR after a breakdown or a cancellation.
      MFBSR-free is our variant, which may change machines.
  figure_3_2: {shows: The methods after cancellations, agreement: *methods, key: *free}
  figure_3_3: {shows: The methods after arrivals, agreement: *methods, key: *free}
