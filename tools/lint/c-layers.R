# Fails if a module or a folder of the C source is in a circle of includes, or if
# a layer includes one above it. A module is a .c file and its header.
layers <- c("core/base", "core/model", "core/steppers", "core/timeline", "core/drivers", "boundary")

root <- normalizePath("src")
files <- list.files(root, "[.][ch]$", recursive = TRUE)
includes <- do.call(rbind, lapply(files, function(file) {
  lines <- grep('^#include "', readLines(file.path(root, file)), value = TRUE)
  targets <- file.path(root, dirname(file), sub('^#include "([^"]*)".*', "\\1", lines))
  targets <- substring(normalizePath(targets, mustWork = TRUE), nchar(root) + 2)
  data.frame(from = rep(file, length(targets)), to = targets)
}))

# What is left once all that only includes, or is only included, has been peeled off.
in_circles <- function(from, to) {
  repeat {
    kept <- from != to & from %in% to & to %in% from
    if (all(kept)) {
      return(unique(from))
    }
    from <- from[kept]
    to <- to[kept]
  }
}

module_of <- function(file) sub("[.][a-z]+$", "", file)

# Kernels are their stepper's own code, compiled once for each instruction set.
folder_of <- function(file) sub("/kernels$", "", dirname(file))

layer_of <- function(file) {
  vapply(file, function(x) c(which(startsWith(x, paste0(layers, "/"))), NA)[1], 0L)
}

upwards <- which(layer_of(includes$from) < layer_of(includes$to))
faults <- c(
  sprintf("%s is in no layer.", files[startsWith(files, "core/") & is.na(layer_of(files))]),
  sprintf("%s includes %s, above it.", includes$from[upwards], includes$to[upwards]),
  sprintf("%s is in a circle.", c(
    in_circles(module_of(includes$from), module_of(includes$to)),
    in_circles(folder_of(includes$from), folder_of(includes$to))
  ))
)
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
