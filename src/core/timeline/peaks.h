/* The largest value of each compartment, and then of each followed output, and
 * when it came. */
#ifndef EPI_PEAKS_H
#define EPI_PEAKS_H

#include "../model/instance.h"
#include "../steppers/step.h"

typedef struct {
  double *values, *times;
  bool begun;
} peak_tracker;

static inline void peaks_offer(peak_tracker *peaks, int index, double value,
                               double time) {
  if (value > peaks->values[index]) {
    peaks->values[index] = value;
    peaks->times[index] = time;
  }
}

peak_tracker peaks_new(const ode_system *system);

/* The step's summits must have been found, and the run's state be at its end.
 */
void peaks_from_step(peak_tracker *peaks, const instance *x, const step *s);

/* At the start, the end, and on each side of a jump. Peaks count from `from`.
 */
void peaks_at_break(peak_tracker *peaks, instance *x, double from);

#endif
