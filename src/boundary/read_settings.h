/* The values that each run of many sets for itself. */
#ifndef EPI_READ_SETTINGS_H
#define EPI_READ_SETTINGS_H

#include "../core/model/settings.h"
#include "convert.h"

/* `given` holds `places` from 1, and a numeric column for each. */
settings read_settings(arena *memory, SEXP given, int n_places, int n_runs);

#endif
