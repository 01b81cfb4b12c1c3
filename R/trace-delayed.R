# `delayed(x, density)` stays one node of the graph, whose second operand is a list of the density's
# parameters. The core runs it (src/core/model/streams.h).

# R's densities without their first argument. Each gives the core's kind and its parameters.
delay_densities <- list(
  dgamma = function(shape, rate = 1, scale) {
    if (!missing(rate) && !missing(scale)) refuse("Give `dgamma()` `rate` or `scale`, not both.")
    list("dgamma", shape = shape, rate = if (missing(scale)) rate else call("/", 1, scale))
  },
  dlnorm = function(meanlog = 0, sdlog = 1) list("dlnorm", meanlog = meanlog, sdlog = sdlog),
  dweibull = function(shape, scale = 1) list("dweibull", shape = shape, scale = scale),
  dexp = function(rate = 1) list("dgamma", shape = 1, rate = rate)
)

# Chances that were rounded may add up to a little more than 1.
most_chance <- 1.02

# The kind, and then the code of each parameter. NULL for anything but a density.
read_delay <- function(code) {
  name <- called_name(code)
  density <- if (nzchar(name)) delay_densities[[name]]
  if (is.null(density)) {
    if (name %in% c("dnorm", "dunif", "dlogis", "dbeta", "dchisq", "dcauchy", "dt")) {
      refuse(
        "`delayed()` does not take ", quoted(paste0(name, "()")), ". Its density is `dgamma()`, ",
        "`dlnorm()`, `dweibull()` or `dexp()`; or the chances of 0, 1, 2, ... days."
      )
    }
    return(NULL)
  }
  given <- matched_arguments(density, as.list(code)[-1])
  known <- names(formals(density))
  if (is.null(given) || "shape" %in% setdiff(known, names(given))) {
    refuse(
      "In `delayed()`, ", quoted(paste0(name, "()")), " takes only its parameters: ",
      listing(quoted(known)), "."
    )
  }
  do.call(density, given, quote = TRUE)
}

interpret_delayed <- function(tracer, expr, scope) {
  if (!tracer$strict) {
    return(interpret_call(tracer, expr, scope, "delayed"))
  }
  given <- delayed_arguments(as.list(expr)[-1])
  if (length(given) != 2) {
    refuse("`delayed()` takes a stream and a density, as in `delayed(x, dgamma(shape, rate))`.")
  }
  x <- operand(tracer, given$x, scope)
  density <- read_delay(given$density)
  if (is.null(density)) {
    chances <- operand(tracer, given$density, scope)
    check_chances(tracer, x, chances)
    return(trace_delayed(tracer, x, "c", lapply(seq_along(chances), function(k) chances[k])))
  }
  parameters <- lapply(density[-1], operand, tracer = tracer, scope = scope)
  across_strata(tracer, c(list(x = x), parameters), "`delayed()`", function(args) {
    check_operands(tracer, "delayed", args)
    for (name in setdiff(names(parameters), "meanlog")) {
      bad <- Filter(function(value) isTRUE(value <= 0), plain_value(args[[name]]))
      if (length(bad) > 0) {
        refuse(quoted(name), " in `delayed()` must be above 0, not ", number(bad[1]), ".")
      }
    }
    trace_delayed(tracer, Reduce(shaped_with, args), density[[1]], args[-1])
  })
}

check_chances <- function(tracer, x, chances) {
  check_operands(tracer, "delayed", list(x))
  check_operands(tracer, "delayed", list(chances))
  values <- plain_value(chances)
  is_vector <- length(values) > 0 && sum(dim(values) > 1) <= 1
  if (!is_vector || !isTRUE(all(values >= 0) && sum(values) <= most_chance)) {
    refuse(
      "The density in `delayed()` must be `dgamma()`, `dlnorm()`, `dweibull()` or `dexp()`; or a ",
      "vector of the chances of 0, 1, 2, ... days, which are 0 or more and add up to at most 1.",
      if (is_vector) c(" These add up to ", number(sum(values)), ".")
    )
  }
}

# It changes in time even where `x` does not, and no step follows it.
trace_delayed <- function(tracer, x, kind, parameters) {
  if (any(vapply(parameters, is_moving, NA))) refuse(stream_faults[["moving"]])
  head <- 0
  for (parameter in rev(parameters)) {
    size <- max(length(parameter), length(head))
    firsts <- rep_len(node_ids(tracer, parameter), size)
    head <- add_nodes(tracer, "pair", size, firsts, rep_len(head, size))
  }
  ids <- add_nodes(
    tracer, "delayed", length(x), node_ids(tracer, x), rep_len(head, length(x)),
    value = match(kind, density_kinds) - 1
  )
  tagged(plain_value(x) + 0, 16 * ids + varies + on_time + on_state)
}

# What the core cannot run (src/boundary/read_streams.c).
stream_faults <- c(
  "fed back" = paste(
    "`delayed()` cannot feed back into the equations or an event. It serves in `incidence()`,",
    "`output()` and `observe`. In the equations, use `lag()` or a chain of compartments."
  ),
  probed = paste(
    "`delayed()` is worked out only at the rows, so its peaks and crossings between them cannot be",
    "found. Solve at close `times`, and read them there."
  ),
  nested = paste(
    "`delayed()` cannot be inside another `delayed()` or a `lag()`. Give the whole delay one",
    "density, or delay a `lag()`."
  ),
  "in rate" = paste(
    "In an incidence, `delayed()` can only be added, or multiplied by what does not change in",
    "time. Put a changing share inside it, as in `delayed(share * x, ...)`; or multiply the",
    "incidence by it in an `output()`, or by a column of the data."
  ),
  "of totals" = "`delayed()` of an incidence must be of a sum of multiples of incidences.",
  moving = paste(
    "The density in `delayed()` must be made of parameters that no event changes, and not of time,",
    "inputs or states."
  ),
  fractional = "A model with a fractional order, `deriv(S, alpha)`, does not take `delayed()`."
)

abort_streams <- function(fault) {
  abort("unsupported", stream_faults[[fault]], fields = list(feature = "streams"))
}

check_streams <- function(compiled) {
  if (length(nodes_of_kind(compiled, "delayed")) > 0) .Call(C_check_streams, compiled)
}
