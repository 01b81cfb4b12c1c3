#ifndef EPI_SWEEP_KEYS_H
#define EPI_SWEEP_KEYS_H

#include "convert.h"

#include <R_ext/Rdynload.h>

void register_sweep_keys(DllInfo *library);

#endif
