/* Marks by which a data frame's set-up knows its own rows. */
#ifndef EPI_SETUP_CALLS_H
#define EPI_SETUP_CALLS_H

#include "convert.h"

/* An integer for each row of a list of numeric columns. */
SEXP row_marks(SEXP columns, int rows);

#endif
