"""Private: every warning, reason and piece of advice. It only reads, and steers nothing.

planner_health, dispatcher_health   what a running node asks: its log lines and /diagnostics
dispatcher_faults, transport        a dispatcher's passing faults, and how its tasks travel
plan_health                         the planner's ``plan`` status
delivery, holdups                   why a stable plan is not delivered, and what tasks wait for
inputs/                             whether the planner's poses, topics and clock can be trusted
doubts/                             what is amiss with a mission or a plan, wherever it is made
infeasibility/                      why a plan misses its constraint, and what would cure it
pooling_gain                        whether pooling would cover clearly more than clusters
role_reasons, role_changes          why a UAV has its role, and why that changed
bulletins, alerts                   how warnings reach a watcher, and what it tells the operator
restrictions                        the words for each cause that bars a UAV
"""
