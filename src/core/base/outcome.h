/* How a run stands, or how it ended. */
#ifndef EPI_OUTCOME_H
#define EPI_OUTCOME_H

typedef enum {
  STATUS_DONE,
  STATUS_RUNNING,
  STATUS_STIFF,
  STATUS_NO_SERIES,
  STATUS_NOT_FINITE,
  STATUS_UNBOUNDED,
  STATUS_STEP_VANISHED,
  STATUS_TOO_MANY_STEPS,
  STATUS_CHATTERING,
  STATUS_STIFF_FAILED,
  STATUS_TOO_LARGE,
  STATUS_BAD_ORDER,
  STATUS_COUNT
} status;

/* Where no state, or no node, is to blame. */
enum { NO_STATE = -1, NO_NODE = 0 };

typedef struct {
  status status;
  double time;
  int state, node; /* the culprits */
} outcome;

/* What R and its users call each status. */
extern const char *const status_names[STATUS_COUNT];

static inline outcome outcome_at(status found, double time) {
  return (outcome){found, time, NO_STATE, NO_NODE};
}

#endif
