/* The sensor's side of orders, as the comments of Order.msg give it. C99, with no allocation. */

#include <stdbool.h>
#include <stdint.h>

#include <sthga_ros/msg/detail/compact_status__struct.h>
#include <sthga_ros/msg/detail/order__struct.h>

/* Start with all zeros and a random first_token. `now` is the milliseconds since the start. */
typedef struct {
  uint32_t first_token;
  sthga_ros__msg__Order last;
  bool asleep;
  uint64_t heard, fresh_until, radio_on;
} follower_t;

static inline uint32_t follower_token(const follower_t * self, uint64_t now)
{
  uint32_t clock = self->first_token + (uint32_t)now;
  return clock ? clock : UINT32_MAX;
}

static inline bool follower_should_wake(const follower_t * self, uint64_t now)
{
  return !self->asleep || now >= self->fresh_until;
}

static inline bool follower_listens(const follower_t * self, uint64_t now)
{
  return now >= self->radio_on;
}

/* Afterwards, answer order->send_status and order->send_pose. */
static inline void follower_hear(
  follower_t * self, const sthga_ros__msg__Order * order, uint64_t now)
{
  uint32_t age = self->first_token + (uint32_t)now - order->token;
  bool fresh = order->token != 0 && age < order->valid_for_ms && age <= now;
  if (!order->active && !fresh) {
    return;
  }
  if (self->last.sequence != 0) {
    int16_t ahead = (int16_t)(order->sequence - self->last.sequence);
    if (order->term == self->last.term && ahead <= 0) {
      return;
    }
    if (order->term < self->last.term && now < self->fresh_until) {
      return;
    }
  }
  self->asleep = !order->active && !(order->hold && follower_should_wake(self, now));
  self->last = *order;
  self->heard = now;
  self->fresh_until = fresh ? now - age + order->valid_for_ms : 0;
  self->radio_on = self->asleep ? now - age + order->listen_in_ms : 0;
}

/* Fills in all of a status but its id, mode and endurance. A check_in_ms of 0 always listens. */
static inline void follower_report(
  const follower_t * self, sthga_ros__msg__CompactStatus * status, uint32_t check_in_ms,
  uint64_t now)
{
  status->token = follower_token(self, now);
  status->sequence = self->last.sequence;
  status->term = self->last.term;
  status->cover_set = self->last.cover_set;
  status->order_age_ms = self->last.sequence ? (uint32_t)(now - self->heard) : 0;
  status->next_report_ms = follower_should_wake(self, now) ? 0 : check_in_ms;
}
