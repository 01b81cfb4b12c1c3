#ifndef EPI_ROW_MARKS_H
#define EPI_ROW_MARKS_H

#include "convert.h"

#include <R_ext/Rdynload.h>

void register_row_marks(DllInfo *library);

/* An integer for each row of a list of numeric columns, which it keeps. */
SEXP row_marks(SEXP columns, int rows);

#endif
