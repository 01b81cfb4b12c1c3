/* Fuzzes the scores of a fit. */
#include "../../src/core/drivers/fitting/scoring.h"
#include "fuzz.h"

enum { SCORED = 3, SCORED_SERIES = 2, SCORED_SIZE = 1 + SCORED_SERIES };

void scored(arena *memory) {
  observation data[SCORED * SCORED_SERIES];
  observed_series series[SCORED_SERIES];
  double point[SCORED_SIZE], expected[2 * SCORED * SCORED_SERIES];
  double gradient[SCORED_SIZE] = {0};
  double information[SCORED_SIZE * SCORED_SIZE] = {0};
  for (int s = 0; s < SCORED_SERIES; s++) {
    const family kind = (family)(next_byte() % FAMILY_COUNT);
    series[s] =
        (observed_series){SCORED, next_byte() % 2 ? 1 + s : NO_DISPERSION};
    for (int i = s * SCORED; i < (s + 1) * SCORED; i++)
      data[i] =
          (observation){kind, 0, next_number(), next_number(), next_number()};
  }
  for (int j = 0; j < SCORED_SIZE; j++)
    point[j] = next_number();
  for (int i = 0; i < 2 * SCORED * SCORED_SERIES; i++)
    expected[i] = next_number();
  const scoring plan = {
      SCORED_SERIES, SCORED * SCORED_SERIES, 1, SCORED_SIZE, series, data};
  if (isnan(score_point(memory, &plan, point, expected,
                        next_byte() % 2 ? gradient : NULL, information)))
    __builtin_trap();
}
