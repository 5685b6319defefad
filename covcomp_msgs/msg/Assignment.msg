# The covcomp.assignment/1 document: one UAV's part of a plan.
string MASTER=master
string WORKER=worker
string UNASSIGNED=unassigned

string schema
string planner_id  # new with each planner process, and each time that a standby takes over
uint64 sequence  # counts plans
uint64 epoch  # counts changes of role or master
float64 stamp  # the planner's ROS time, in seconds
float64 valid_for_s  # counted from receipt, since clocks may differ

string name
string role  # one of the constants above
string master  # its own name for a master, and empty when unassigned
float64 task_fraction  # the share of its master's tasks that this UAV computes
TaskFraction[] task_fractions  # a master's cluster, itself first; empty for other roles
