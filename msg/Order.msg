# Topic orders/NAME (reliable, volatile, depth 1): what one sensor must do, in place of Schedule.
# A sensor asks for its topic by publishing CompactStatus. It may subscribe best effort.
#
# NAME is "id_" and the sensor's id, if that is at most 32 of the characters A-Z a-z 0-9 and _.
# For any other id it is "h_" and the 16 lower-case hex digits of the id's 64-bit FNV-1a hash:
#   h = 0xcbf29ce484222325; for each UTF-8 byte: h = (h XOR byte) * 0x100000001b3
#
# The sensor keeps a clock: a uint32 that counts milliseconds, also in sleep, from a random number
# drawn at each start. It sends that clock as the token of each status. It starts awake, with its
# radio on and no last order. For each order that arrives, in uint32 arithmetic:
#
# 1. Answer send_status and send_pose after these steps, even if the order is ignored.
# 2. age = clock - token. The order is fresh if token is not 0, age < valid_for_ms, and age is no
#    more than the milliseconds since the sensor started (a count that must not wrap).
# 3. Ignore it if it is neither active nor fresh.
# 4. If there is a last order, ignore this one
#    - if its term is the same, and (int16)(sequence - last sequence) <= 0; or
#    - if its term is lower, and the last order is still fresh.
# 5. It is now the last order. Be awake if active is true, or if hold is true and the sensor is
#    awake or waking. Otherwise sleep, and leave the radio off while age < listen_in_ms.
#
# At any time: once the last order is no longer fresh, wake, and stay awake until the next one.
# So an order that was retained, queued, repeated or overtaken puts nobody to sleep.
#
# The least a sensor must do is send a token of 0, obey active in each order, and wake
# valid_for_ms after the last one arrived. It must then subscribe reliably, and let no order wait.

# Rises when a scheduler takes the lead.
uint64 term

# From the latest status heard. The two durations count from when that status was sent, or, for a
# sensor that sends no token, from the arrival of the order.
uint32 token

# For how long the order is fresh. It is renewed after about half of that. At most 14 days.
uint32 valid_for_ms

# When the radio must be on again, and the next status sent. 0: keep listening.
# It answers next_report_ms of the status, and is shorter when the sensor will soon be needed.
uint32 listen_in_ms

# The sensor's set, counted from 1; 0 for a spare. It is only to be echoed.
uint32 cover_set

# Rises with each order to this sensor, and wraps. No order that can be applied has a 0.
uint16 sequence

# Whether to be awake. Under connected sets, a sensor that is awake also forwards for others.
bool active

# True while a new leader waits for its first set to confirm: if you are awake, stay awake.
bool hold

# Send a CompactStatus at once, whether or not the mode changes. The scheduler waits for it.
bool send_status

# Send a CompactPose and a CompactStatus at once.
bool send_pose
