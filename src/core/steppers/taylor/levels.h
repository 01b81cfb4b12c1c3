/* Finds a model's groups again, in a tape of scalar instructions. */
#ifndef EPI_LEVELS_H
#define EPI_LEVELS_H

#include "bundle_form.h"

/* Neighbouring instructions that are to be computed in one way. */
typedef struct {
  bundle_code code;
  int first, count;
} parcel;

typedef struct {
  parcel *items;
  int count;
} parcel_list;

/* Sorts the program so that like instructions lie together, and numbers their
 * series anew. Each bundle gets a whole register of them, which leaves gaps. */
parcel_list sort_into_parcels(tape *t, int width);

#endif
