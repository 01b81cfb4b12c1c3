# Fails if a file of R/ uses a name from a layer above its own, or if too many files look
# inside the graph. A file's area is the first word of its name. Areas on one line share a layer.
layers <- list(
  "base",
  c("graph", "notation"),
  "trace",
  "model",
  "setup",
  c("solve", "event", "sweep"),
  c("series", "ode"),
  c("analysis", "formula", "accuracy"),
  "proof",
  c("fit", "prior", "random"),
  c("sample", "control"),
  "forecast",
  c("papers", "report", "package")
)

# The graph's owner, and the tracer that writes it, may read its fields and its operations' codes.
graph_owners <- c("graph", "trace")
graph_fields <- c("system", "graph", "op", "depends")
graph_codes <- c("operations", "op_code")
most_graph_readers <- 25

files <- list.files("R", "[.]R$")
areas <- sub("[-.].*", "", files)
heights <- rep(seq_along(layers), lengths(layers))[match(areas, unlist(layers))]
code <- lapply(file.path("R", files), parse, keep.source = FALSE)

is_assignment <- function(call) is.call(call) && identical(call[[1]], quote(`<-`))

defined_names <- function(calls) {
  vapply(Filter(is_assignment, as.list(calls)), function(call) as.character(call[[2]])[1], "")
}

# Local variables do not count, whatever they are called.
used_names <- function(calls) {
  uses <- lapply(calls, function(call) {
    value <- if (is_assignment(call)) call[[3]] else call
    codetools::findGlobals(as.function(list(value), baseenv()))
  })
  unique(unlist(uses))
}

# The names after `$`, in `[[ ]]` and in `.subset2()`.
read_fields <- function(call) {
  if (!is.recursive(call)) {
    return(NULL)
  }
  parts <- as.list(call)
  parts <- parts[nzchar(as.character(parts))]
  reader <- if (is.call(call) && length(call) == 3) deparse(call[[1]])[1] else ""
  is_field <- reader == "$" || reader %in% c("[[", ".subset2") && is.character(call[[3]])
  c(if (is_field) as.character(call[[3]]), unlist(lapply(parts, read_fields)))
}

definitions <- lapply(code, defined_names)
home <- setNames(rep(seq_along(files), lengths(definitions)), unlist(definitions))
uses <- lapply(code, function(calls) intersect(used_names(calls), names(home)))

upward_uses <- unlist(lapply(seq_along(files), function(i) {
  above <- uses[[i]][which(heights[home[uses[[i]]]] > heights[i])]
  sprintf("%s uses %s from %s, above it.", files[i], above, files[home[above]])
}))

looks_inside <- vapply(seq_along(files), function(i) {
  any(read_fields(code[[i]]) %in% graph_fields) || any(uses[[i]] %in% graph_codes)
}, NA)

faults <- c(
  sprintf("%s is in no layer.", files[is.na(heights)]),
  sprintf("%s is defined twice.", unique(names(home)[duplicated(names(home))])),
  upward_uses,
  sprintf("%s looks inside the graph.", files[looks_inside & !areas %in% graph_owners]),
  if (sum(looks_inside) > most_graph_readers) {
    sprintf("%d files look inside the graph; %d may.", sum(looks_inside), most_graph_readers)
  }
)
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
