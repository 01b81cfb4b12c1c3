/* The routines that R calls. `make sources` lists them in entries.def. */
#ifndef EPI_ENTRIES_H
#define EPI_ENTRIES_H

#include "results.h"

#define ENTRY(name, arity, arguments) SEXP r_##name arguments;
#include "entries.def"
#undef ENTRY

#endif
