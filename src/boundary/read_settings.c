#include "read_settings.h"

settings read_settings(arena *memory, SEXP given, int n_places, int n_runs) {
  SEXP places = field(given, "places");
  const int count = length_of(places);
  const double **columns = NEW(memory, const double *, count);
  for (int j = 0; j < count; j++)
    columns[j] = doubles(element(field(given, "columns"), j), n_runs, "runs");
  return (settings){count, positions(memory, places, n_places, "runs"),
                    columns};
}
