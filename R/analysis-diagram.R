#' The flow diagram of a model
#'
#' Draws each state as a box. A term that leaves one state and enters another
#' becomes a labelled arrow between them. Any other term is an arrow from or to
#' the outside. In a model with over 12 states, each vector state is one box,
#' labelled with its first group's terms.
#'
#' @param x An [epi_model()].
#' @param ... Arguments for [title()], such as `main`.
#' @return Invisibly, a data frame with `from`, `to` and `rate` for each arrow.
#'   `NA` is the outside.
#' @examples
#' plot(epi_example("veit"))
#' @export
plot.epi_model <- function(x, ...) {
  model <- use_model(x)
  flows <- model_flows(model)
  boxes <- attr(flows, "boxes")
  if (length(boxes) > 30) {
    abort("limit", "The diagram would have ", length(boxes), " boxes, and the limit is 30.")
  }
  draw_diagram(flows, boxes)
  graphics::title(..., outer = TRUE, line = -1.2)
  flows$rate <- unbroken(flows$rate)
  invisible(structure(flows, boxes = NULL))
}

model_flows <- function(model) {
  compiled <- model$compiled
  states <- compiled$states
  box <- if (length(states) > 12) rep(names(model$initial), lengths(model$initial)) else states
  terms <- matched_terms(compiled)
  gains <- which(terms$sign > 0)
  losses <- which(terms$left_over)
  # What a loss sends to other states is taken off its arrow to the outside.
  taken <- gains[terms$source[gains] %in% losses]
  arrows <- data.frame(
    term = c(gains, losses, taken),
    sign = rep(c(1, -1), c(length(gains), length(c(losses, taken)))),
    from = terms$row[c(terms$source[gains], losses, terms$source[taken])],
    to = c(terms$row[gains], rep(NA, length(c(losses, taken))))
  )
  arrows <- arrows[!(arrows$from == arrows$to) %in% TRUE, ]
  written <- named_factors(compiled, list(terms))
  groups <- split(arrows, error_groups(list(box[arrows$from], box[arrows$to]), 1:2))
  rates <- vapply(groups, function(group) {
    own <- group[group$from %in% group$from[1] & group$to %in% group$to[1], ]
    shown <- utils::head(own, 3)
    total <- scale_sum(subset_sum(terms, shown$term), shown$sign)
    text <- equation_text(flat_expression(total, written, compiled$system$graph), 4)
    paste0(text, if (nrow(own) > 3) "\n + ...")
  }, "", USE.NAMES = FALSE)
  ends <- function(side) box[vapply(groups, function(group) as.integer(group[[side]][1]), 0L)]
  flows <- data.frame(from = ends("from"), to = ends("to"), rate = rates)
  structure(flows[!(flows$from == flows$to) %in% TRUE, ], boxes = unique(box))
}
