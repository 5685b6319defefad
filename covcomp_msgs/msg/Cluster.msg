# A master and its workers.
string master
float64 rate  # tasks/s
TaskFraction[] task_fractions  # the master first; they sum to 1
