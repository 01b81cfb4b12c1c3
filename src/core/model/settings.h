/* Columns with a value for each run, and the places that they go to. */
#ifndef EPI_SETTINGS_H
#define EPI_SETTINGS_H

typedef struct {
  int count;
  const int *places;
  const double *const *columns;
} settings;

static inline void apply_settings(const settings *own, int index,
                                  double *values) {
  for (int j = 0; j < own->count; j++)
    values[own->places[j]] = own->columns[j][index];
}

#endif
