# The covcomp.plan/1 document. Where that has null, a number is NaN and anything else is empty.
string schema
string planner_id  # new with each planner process, and each time that a standby takes over
uint64 sequence  # counts plans
uint64 epoch  # counts changes of role or master
float64 stamp  # the planner's ROS time, in seconds
float64 valid_for_s  # counted from receipt, since clocks may differ

string frame_id
string objective
bool feasible  # whether the objective's constraint holds
bool stable  # whether rate is at least task.arrival_rate
float64 coverage  # the share of the area that masters see
float64 rate  # the most tasks/s that every cluster can carry at once
Limit limited_by
float64 airtime  # the share of time in which the air around the busiest master carries tasks
Solver solver
Uav[] uavs
Cluster[] clusters
Region region
