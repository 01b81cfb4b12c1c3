/* What each of a tape's instructions is for. */
#ifndef EPI_PURPOSES_H
#define EPI_PURPOSES_H

#include "stage_kernel.h"

const purpose *purposes_of(const tape *t);

#endif
