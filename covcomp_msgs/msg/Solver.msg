# The search behind a plan.
string name
float64 seconds
bool finished  # false when time_budget_s cut the search short
float64 upper_bound  # a proved bound on the objective, or NaN
