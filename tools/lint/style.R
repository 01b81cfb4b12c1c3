# Lints all R code, with the settings in .lintr.
library(episeries)

files_in <- function(...) list.files(c(...), "[.]R(md)?$", recursive = TRUE, full.names = TRUE)

# Equations name their states S, I and T, which are not R's objects.
for_equations <- eval(str2lang(read.dcf(".lintr")[, "linters"]), asNamespace("lintr"))
for_equations[c("object_name_linter", "object_usage_linter", "T_and_F_symbol_linter")] <- NULL
# This one takes half of the time, and guards the package's own functions.
for_equations["cyclocomp_linter"] <- NULL

lints <- unlist(recursive = FALSE, c(
  lapply(files_in("R", "tools", "data-raw"), lintr::lint),
  lapply(files_in("tests", "vignettes", "bench"), lintr::lint, linters = for_equations)
))
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
