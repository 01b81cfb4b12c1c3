/* Whether a compiled model still has the fields that it was built with. */
#ifndef EPI_MODEL_FORM_H
#define EPI_MODEL_FORM_H

#include "convert.h"

/* Rejects it if a field is missing, or is of another type. */
void check_form(SEXP compiled);

#endif
