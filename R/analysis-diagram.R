#' The flow diagram of a model
#'
#' Draws each state as a box, with the infected ones in orange, and each flow as an
#' arrow with its rate. Flows come from `flow()` statements, or are read from the equations.
#'
#' A dashed arrow runs from each infectious state to the infection that it drives, which
#' connects hosts, vectors and water. What a state sheds, as into water, is a dashed arrow
#' with a rate.
#'
#' Rates keep the model's helpers, so `lambda * S` stays short. Greek names become
#' letters, and `mu_h` and `alpha1` get subscripts. A rate that is too long for its arrow
#' is written below the diagram. In a model with over 12 states, each vector state is one
#' box, labelled with its first group's rates. The limit is 30 boxes.
#'
#' With [strata], each compartment is one box, and names have indices. A flow between the levels of
#' one compartment is a loop. The key gives the levels that such a flow joins, and those of each
#' index. If the terms of a `deriv()` do not show a flow, its first cell stands for it.
#'
#' The layout suits the shape of the device, and is the same at every call. There is a
#' warning if it cannot keep the arrows clear of the labels, or if the text gets too small.
#'
#' @param x An [epi_model()].
#' @param ... Arguments for [title()], such as `main`.
#' @return Invisibly, a data frame with `from`, `to` and `rate` for each flow.
#'   `NA` is the outside. Its attribute `dashed` is a data frame of the dashed arrows:
#'   the `driver`, and the `from` and `to` of the flow that it drives.
#' @examples
#' plot(epi_example("veit"))
#' plot(epi_example("dengue"), main = "Dengue")
#' @export
plot.epi_model <- function(x, ...) {
  accepts <- c(ordinary_features, "fractional", "delays", "streams")
  setup <- setup_of(x, user = "The diagram", accepts = accepts, name = "x")
  diagram <- model_diagram(setup$model)
  warn_of_curve_options(...names())
  has_title <- ...length() > 0
  has_subtitle <- any(c("sub", "xlab") %in% ...names())
  old <- graphics::par(mar = 0.2 + c(2.5 * has_subtitle, 0, 2 * has_title, 0), mgp = c(0.3, 0, 0))
  on.exit(graphics::par(old))
  draw_diagram(diagram)
  if (has_title) graphics::title(...)
  invisible(with_setup(diagram$table, setup))
}

max_boxes <- 30
max_single_boxes <- 12

# For each state, the name of its box.
state_boxes <- function(model) {
  states <- model$compiled$states
  box <- states
  if (length(states) > max_single_boxes || has_feature(model$compiled, "strata")) {
    box <- rep(names(model$initial), lengths(model$initial))
  }
  count <- length(unique(box))
  if (count > max_boxes) {
    abort("limit", "The diagram would have ", count, " boxes, and the limit is ", max_boxes, ".")
  }
  box
}

# The infected states that feed another without losing anyone, as by shedding into water.
shedding_states <- function(flows, i) {
  if (!is.na(flows$from[i]) || flows$infection[i] || !flows$to[i] %in% flows$infected) {
    return(integer())
  }
  used <- graph_leaves(flows$compiled, flows$node[i], "state")
  setdiff(intersect(flows$infected, used), flows$to[i])
}

# The `boxes`, which of them `is_infected`, the `arrows` between their numbers, and the `table`
# that the user gets. Flows with the same ends make one arrow.
model_diagram <- function(model) {
  names <- state_boxes(model)
  boxes <- unique(names)
  box <- match(names, boxes)
  flows <- derive_flows(model$compiled)
  indexer <- if (has_feature(model$compiled, "strata")) new_indexer(model)
  drawn <- which(!is.null(indexer) | !(box[flows$from] == box[flows$to]) %in% TRUE)
  ends <- paste(box[flows$from], box[flows$to])[drawn]
  groups <- unname(split(drawn, factor(ends, unique(ends))))
  # Where a box holds many groups, the first stands for all.
  shown <- lapply(groups, function(own) {
    own[flows$from[own] %in% flows$from[own[1]] & flows$to[own] %in% flows$to[own[1]]]
  })
  labels <- flow_labels(flows, as.integer(unlist(shown)))
  labels <- split(labels, rep(seq_along(shown), lengths(shown)))
  arrows <- Map(function(own, first, code) {
    to <- box[flows$to[own[1]]]
    shedders <- setdiff(box[unlist(lapply(first, shedding_states, flows = flows))], to)
    drivers <- unique(box[unlist(flows$drivers[own])])
    list(
      from = box[flows$from[own[1]]], to = to, code = sum_expression(unname(code)),
      drivers = union(drivers, shedders), is_shed = length(shedders) == 1 && length(drivers) == 0
    )
  }, groups, shown, labels)
  if (!is.null(indexer)) arrows <- indexed_arrows(arrows, groups, flows, model, indexer)
  is_loop <- vapply(arrows, function(arrow) identical(arrow$from, arrow$to), NA)
  list(
    boxes = boxes, is_infected = seq_along(boxes) %in% box[flows$infected],
    names = if (is.null(indexer)) lapply(boxes, as.name) else indexed_boxes(indexer, boxes),
    table = arrow_table(arrows, boxes, if (is.null(indexer)) equation_text else indexed_text),
    arrows = lapply(arrows[!is_loop], from_its_source), loops = arrows[is_loop],
    letters = indexer$letters, strata = indexer$strata
  )
}

# What one state sheds is drawn straight from that state.
from_its_source <- function(arrow) {
  if (arrow$is_shed) arrow[c("from", "drivers")] <- list(arrow$drivers, integer())
  arrow
}

arrow_table <- function(arrows, boxes, write) {
  ends <- lapply(c(from = "from", to = "to"), function(side) boxes[vapply(arrows, `[[`, 0L, side)])
  rates <- vapply(arrows, function(arrow) unbroken(write(arrow$code, 4)), "")
  drivers <- lapply(arrows, `[[`, "drivers")
  driven <- lapply(ends, rep, lengths(drivers))
  new_frame(
    c(ends, list(rate = rates)),
    dashed = new_frame(c(list(driver = boxes[as.integer(unlist(drivers))]), driven))
  )
}
