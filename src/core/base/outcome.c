#include "outcome.h"

const char *const status_names[STATUS_COUNT] = {
    [STATUS_DONE] = "ok",
    [STATUS_RUNNING] = "unfinished",
    [STATUS_STIFF] = "stiff",
    [STATUS_NO_SERIES] = "no series",
    [STATUS_NOT_FINITE] = "not finite",
    [STATUS_UNBOUNDED] = "unbounded",
    [STATUS_STEP_VANISHED] = "step vanished",
    [STATUS_TOO_MANY_STEPS] = "too many steps",
    [STATUS_CHATTERING] = "chattering",
    [STATUS_STIFF_FAILED] = "stiff solver failed",
    [STATUS_BAD_ORDER] = "order out of range",
    [STATUS_TOO_LARGE] = "too large",
    [STATUS_PILE_UP] = "events pile up",
    [STATUS_BAD_CONDITION] = "condition not defined",
    [STATUS_BAD_CHANGE] = "event not finite",
    [STATUS_BAD_DELAY] = "bad delay",
    [STATUS_SHORT_DELAY] = "delay too short",
    [STATUS_LAGGED_INCIDENCE] = "lagged incidence",
    [STATUS_NO_ROOM] = "no room",
    [STATUS_MIX_NOT_UNIQUE] = "mix not unique",
    [STATUS_BAD_DENSITY] = "bad density"};
