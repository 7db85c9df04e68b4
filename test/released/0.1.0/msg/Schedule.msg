# Topic schedule (reliable, transient local, depth 1): who must be awake now.
#
# The least a sensor must do is find its id in sensor_ids and obey the active flag at that index.
# It stays awake when it has no schedule, when its id is missing, and when the schedule has run out.

std_msgs/Header header

# Names one run of one scheduler.
string scheduler_id

# Rises whenever the sets or the flags change. A repeat with the same revision renews valid_for.
# Ignore a lower revision from the same scheduler.
uint64 revision

# Parallel arrays. cover_set counts from 1; 0 is a spare.
string[] sensor_ids
uint32[] cover_set
bool[] active

# The set whose turn it is. During a handover, the sensors that it relieves are still active too.
# All three are 0 while full coverage is impossible: the active flags then cover all that can be.
uint32 active_set
uint32 set_count
uint32 upper_bound

# Share of the region, or of the targets, that the scheduled sensors cover: 0 to 1.
float64 coverage

# Seconds from arrival until this schedule runs out, plus any time that the sensor announced in
# next_report and spent with its radio off. After a quarter of it the schedule is overdue.
float64 valid_for 10.0

# Rises when a scheduler takes the lead. Follow a higher term at once. Follow another scheduler
# with the same term once yours is overdue, and any scheduler once yours has run out.
uint64 term

# True while a new leader waits for its first set to confirm: if you are awake, stay awake.
bool hold

# Empty, or parallel to sensor_ids: seconds from arrival until the sensor is expected to be needed.
# A sleeper with its radio off must be listening again by then. -1: not foreseen.
float32[] needed_in
