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
  STATUS_PILE_UP,
  STATUS_BAD_CONDITION,
  STATUS_BAD_CHANGE,
  STATUS_BAD_DELAY,
  STATUS_SHORT_DELAY,
  STATUS_LAGGED_INCIDENCE,
  STATUS_NO_ROOM,        /* its history outgrew the memory that a thread has */
  STATUS_MIX_NOT_UNIQUE, /* of the switches that it slides along at once */
  STATUS_BAD_DENSITY,
  STATUS_COUNT
} status;

/* Where no state, or no node, is to blame. */
enum { NO_STATE = -1, NO_NODE = 0 };

typedef struct {
  status status;
  double time;
  int state, node; /* the culprits; for an event, `state` is its rule */
} outcome;

/* What R and its users call each status. */
extern const char *const status_names[STATUS_COUNT];

static inline outcome outcome_at(status found, double time) {
  return (outcome){found, time, NO_STATE, NO_NODE};
}

#endif
