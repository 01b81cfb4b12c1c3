#include "arena.h"

#include <stdint.h>
#include <string.h>

enum { ALIGNMENT = 64 };

static char *aligned(char *address) {
  return address + (ALIGNMENT - (uintptr_t)address % ALIGNMENT) % ALIGNMENT;
}

static void *take_raw(arena *memory, size_t count, size_t size) {
  if (count > SIZE_MAX / 2 / size)
    return memory->reserve(SIZE_MAX / 2); /* fails, in the owner's way */
  const size_t bytes = count * size + ALIGNMENT;
  if (bytes > memory->left) {
    if (bytes > memory->chunk_bytes / 2)
      return aligned(memory->reserve(bytes));
    memory->next = memory->reserve(memory->chunk_bytes);
    memory->left = memory->chunk_bytes;
  }
  char *const block = aligned(memory->next);
  const size_t used = (size_t)(block - memory->next) + count * size;
  memory->next += used;
  memory->left -= used;
  return block;
}

void *arena_take(arena *memory, size_t count, size_t size) {
  return memset(take_raw(memory, count, size), 0, count * size);
}

void *arena_grow(arena *memory, const void *items, size_t count,
                 size_t capacity, size_t size) {
  void *const block = take_raw(memory, capacity, size);
  if (count > 0)
    memcpy(block, items, count * size);
  return block;
}
