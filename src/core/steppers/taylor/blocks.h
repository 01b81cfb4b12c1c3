/* Arranges a tape for the kernel's inner loops. Groups repeat their
 * instructions and rates, and in a block they share one loop. */
#ifndef EPI_BLOCKS_H
#define EPI_BLOCKS_H

#include "lowering.h"

/* Sorts the rates by their shape, and marks the first of each block of like
 * instructions. */
void mark_blocks(lowering *l);

#endif
