# The apply family. R's own function runs twice: on the traced values, calling the
# interpreter for each piece; and then on their shadows, replaying those results, to
# learn the form in which R puts them together.

trace_mapping <- function(tracer, name, args, scope) {
  fun <- original_function(name)
  places <- setNames(as.list(seq_along(args)), names(args))
  matched <- as.list(match.call(fun, as.call(c(list(fun), places))))[-1]
  args <- setNames(args[unlist(matched)], names(matched))
  slot <- switch(name,
    Map = ,
    Reduce = "f",
    do.call = "what",
    "FUN"
  )
  inner <- mapped_function(tracer, name, args[[slot]], scope)
  options <- intersect(names(args), mapping_options)
  args[options] <- pin(tracer, args[options], paste0("The options of `", name, "()`"))
  if (name == "do.call") {
    if (!is.list(args$args) || length(args) > 2) refuse("`do.call()` needs a function and a list.")
    return(call_function(tracer, inner, as.list(args$args), scope))
  }
  results <- list()
  args[[slot]] <- function(...) {
    value <- call_function(tracer, inner, lapply(list(...), settled), scope)
    value <- collapsed(tracer, resolved(tracer, value, paste0("A result in `", name, "()`")))
    results[length(results) + 1] <<- list(value)
    value
  }
  traced <- if (name == "vapply") {
    unlist(do.call(lapply, args[!argument_names(args) %in% c("FUN.VALUE", "USE.NAMES")]), FALSE)
  } else {
    do.call(fun, args)
  }
  if (name %in% c("lapply", "Map") || (name != "vapply" && is.list(traced))) {
    return(traced)
  }
  replayed <- 0
  args[[slot]] <- function(...) shadow(results[[replayed <<- replayed + 1]])
  conformed(traced, on_shadows(name, args), name)
}

mapping_options <- c(
  "MARGIN", "simplify", "SIMPLIFY", "USE.NAMES", "accumulate", "right", "check.margin"
)

mapped_function <- function(tracer, name, given, scope) {
  if (is.null(given)) given <- c(outer = "*", sweep = "-")[[name]]
  if (is_string(given)) given <- find_function(tracer, given, scope)
  if (!is.function(given)) refuse("`", name, "()` needs a function, not ", describe(given), ".")
  given
}
