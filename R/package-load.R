# What the core defines, R takes from it: nothing is listed in both languages.
.onLoad <- function(libname, pkgname) {
  core <- .Call(C_capabilities)
  machine$kernels <- core$kernels
  machine$process <- Sys.getpid()
  saved_format <<- as.integer(core$saved_format)
  causes <<- core$causes
  learn_operations(core)
  learn_smooth_functions(core$operations$name[core$operations$smooth])
}
