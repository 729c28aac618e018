// A binary heap of small integers by cost. Equal costs come out in the order of the items.
#pragma once
#include <stdint.h>

typedef struct {
  uint64_t *keys; // cost in the high word, item in the low
  int count;
} Queue;

static inline uint32_t queue_least_cost(const Queue *queue) {
  return queue->count ? (uint32_t)(queue->keys[0] >> 32) : UINT32_MAX;
}

static inline void queue_push(Queue *queue, int item, uint32_t cost) {
  uint64_t key = (uint64_t)cost << 32 | (uint32_t)item;
  int at = queue->count++;
  for (; at > 0 && queue->keys[(at - 1) / 2] > key; at = (at - 1) / 2)
    queue->keys[at] = queue->keys[(at - 1) / 2];
  queue->keys[at] = key;
}

static inline int queue_pop(Queue *queue) {
  int item = (int)(uint32_t)queue->keys[0], at = 0;
  uint64_t last = queue->keys[--queue->count];
  for (int child; (child = 2 * at + 1) < queue->count; at = child) {
    if (child + 1 < queue->count && queue->keys[child + 1] < queue->keys[child]) child++;
    if (queue->keys[child] >= last) break;
    queue->keys[at] = queue->keys[child];
  }
  queue->keys[at] = last;
  return item;
}
