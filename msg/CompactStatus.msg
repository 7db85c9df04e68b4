# Topic sensors/compact_status (reliable or best effort): SensorStatus for a sensor that takes
# orders. Publishing it asks for the sensor's own topic, which Order.msg describes.
#
# Send it regularly while the radio is on (1 Hz suits the defaults), and at once when the mode
# changes, when the radio comes on again, and when an order asks for it.
# Only id and mode are required. In every other field, 0 means none or unknown.

uint8 SLEEP=0
uint8 ACTIVE=1
uint8 FAILED=2

# Seconds of ACTIVE time left in the battery. Since 0 is unknown, an empty gauge says 0.001.
float64 endurance

# From the last order. With this, two schedulers that cannot hear each other agree on a leader.
uint64 term

# The sensor's clock, as in Order.msg, when this is sent. If it reads 0, send 0xFFFFFFFF.
uint32 token

# Only while asleep on a fresh order: asks to turn the radio off for this long, at most a week.
# Go on listening and reporting until an order allows it with listen_in_ms.
uint32 next_report_ms

# Milliseconds since the last order arrived.
uint32 order_age_ms

# From the last order. With this a restarted scheduler gets its sets back.
uint32 cover_set

# From the last order. With this a late ACTIVE cannot be taken for a fresh one.
# A sensor that sends a token must send this and term too.
uint16 sequence

# Say ACTIVE only while really sensing: other sensors go to sleep on this word.
uint8 mode

# 1 to 128 bytes of printable UTF-8, unique in the fleet.
string<=128 id
