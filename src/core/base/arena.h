/* Scratch memory that is released all at once, by its owner. */
#ifndef EPI_ARENA_H
#define EPI_ARENA_H

#include <stddef.h>

typedef struct {
  /* Never returns NULL: it leaves by a non-local exit instead. The core holds
   * no other resource, so such an exit leaks nothing. */
  void *(*reserve)(size_t bytes);
  size_t chunk_bytes; /* 0 gives each request its own block, for sanitizers */
  char *next;
  size_t left;
} arena;

/* Zeroed memory, aligned for the widest vector. */
void *arena_take(arena *memory, size_t count, size_t size);

/* A copy of `count` items in a block that holds `capacity` of them. */
void *arena_grow(arena *memory, const void *items, size_t count,
                 size_t capacity, size_t size);

#define NEW(memory, type, count)                                               \
  ((type *)arena_take((memory), (size_t)(count), sizeof(type)))

/* For an array whose entries are each written before they are read. */
#define UNSET(memory, type, count)                                             \
  ((type *)arena_grow((memory), NULL, 0, (size_t)(count), sizeof(type)))

#endif
