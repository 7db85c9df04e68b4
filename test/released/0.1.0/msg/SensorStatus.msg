# What one sensor is doing. Send it regularly (1 Hz suits the defaults) and whenever the mode changes.
# Only id and mode are required.

uint8 SLEEP=0
uint8 ACTIVE=1
uint8 FAILED=2

string id

# Say ACTIVE only while really sensing: other sensors go to sleep on this word.
uint8 mode

# Seconds of ACTIVE time left in the battery. -1: unknown.
float64 endurance -1.0

# For a sleeper that turns its radio off: the next status comes within this many seconds.
# 0: the usual rate.
float64 next_report

# From the schedule last applied. With these a late ACTIVE cannot be taken for a fresh one,
# and a restarted scheduler gets its sets back.
uint64 revision
uint32 cover_set

# Also from that schedule, and the seconds since it last arrived (-1: unknown).
# With these, two schedulers that cannot hear each other still agree on a leader.
string scheduler_id
uint64 term
float64 schedule_age -1.0
