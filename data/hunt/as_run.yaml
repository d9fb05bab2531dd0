shared_clock: true
sweep_flexibility: high
cost_objective:
  breakdown: tr raw order rollout_order forget
  cancellation: tr raw rollout_nondelay
  arrival: tr raw order rollout_nondelay
other_objectives:
  breakdown: tr raw order
  cancellation: tr
  arrival: tr raw order
sweeps:
  breakdown: tr raw rollout_order forget
  cancellation: tr raw order rollout_order
  arrival: tr raw order rollout_order
tr:
  breakdown: tr raw
  cancellation: tr raw order forget
  arrival: tr raw forget
mfbsr:
  breakdown: tr raw rollout_order forget
  cancellation: tr raw rollout_order forget
  arrival: tr raw order rollout_nondelay
