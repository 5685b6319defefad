# What holds a plan's rate down, and where. Both are empty in a plan without a master.
string cause  # compute, link or airtime
string master
