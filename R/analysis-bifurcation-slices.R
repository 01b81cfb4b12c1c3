# A slice is the equilibria at one `value` of the parameter: its `roots`, and the `search` that
# found them. Neighbouring values share what they can of that work.

most_sharing_values <- 75

# A function from the parameter's value to the frozen model. Most values only fill their slot.
new_freezer <- function(setup, parameter, time) {
  freeze <- function(value) frozen_model(laid_over(setup, setNames(list(value), parameter)), time)
  compiled <- setup$model$compiled
  slot <- locate_values(compiled, parameter, "parameter")$slot
  if (is.na(slot) || slot %in% compiled$pinned || !is.null(setup$model$formulas)) {
    return(freeze)
  }
  usual <- frozen_model(setup, time)
  function(value) {
    frozen <- usual
    frozen$compiled$values[slot] <- value
    if (!is.null(frozen$lagged)) frozen$lagged$values[slot] <- value
    frozen
  }
}

# All that a search's terms and faces depend on, but for the rates that its totals balance.
search_pattern <- function(frozen) {
  compiled <- frozen$compiled
  values <- node_values(compiled, generic_point(length(compiled$states)), frozen$time)
  is_fixed <- !node_depends(compiled, all_nodes(compiled), on_state)
  list(values = values, key = list(
    graph_of(compiled), rate_nodes(compiled), compiled$initial, model_orders(compiled),
    sign(values[is_fixed]), is.finite(values), values == 0,
    repelling_totals(frozen$lagged %||% compiled)
  ))
}

keeps_laws <- function(search, values) {
  if (nrow(search$laws) == 0) {
    return(TRUE)
  }
  terms <- search$terms
  rates <- terms$weight * row_products(values, terms$constants)
  shares <- t(search$laws[, terms$row, drop = FALSE]) * rates
  is.null(search$transit) &&
    all(abs(rowsum(shares, terms$shape)) <= 1e-13 * rowsum(abs(shares), terms$shape))
}

# The search of a frozen model, which is the `last` one with new values if only they differ.
renewed_search <- function(frozen, last = NULL) {
  pattern <- search_pattern(frozen)
  has_lagged_laws <- !is.null(frozen$lagged) && NROW(last$all_states$laws) > 0
  if (identical(pattern$key, last$key) && !has_lagged_laws &&
    keeps_laws(last$all_states, pattern$values)) {
    last$compiled$values <- frozen$compiled$values
    return(last)
  }
  search <- whole_search(frozen)
  c(search, list(key = pattern$key, open = open_faces(search)))
}

# The roots of a `neighbour` on a face, and then one in every `sharing` of the usual starts.
shared_starts <- function(neighbour, turn, sharing) {
  function(search, positive) {
    known <- Filter(function(root) {
      root$kind == "simple" && identical(root$state > 0, positive)
    }, neighbour$roots)
    known <- vapply(known, `[[`, search$base, "state")
    cbind(matrix(known, length(positive)), starting_points(search, positive, turn, sharing))
  }
}

slice_of <- function(value, search, starts = starting_points) {
  roots <- judged_roots(search, find_roots(search, starts))
  list(value = value, search = search, roots = lapply(roots, c, list(value = value)))
}

root_kinds <- function(slice) {
  sort(vapply(slice$roots, function(root) toString(c(root$kind, which(root$state > 0))), ""))
}

# A value takes its turn of the starts, and takes them all if its equilibria are not like those of
# its `neighbour`. One that is not simple may come of a total that holds at this value alone.
slice_beside <- function(value, freeze, neighbour = NULL, turn = 0, sharing = 1) {
  search <- renewed_search(freeze(value), neighbour$search)
  slice <- slice_of(value, search, shared_starts(neighbour, turn, sharing))
  is_simple <- all(vapply(slice$roots, `[[`, "", "kind") == "simple")
  is_like_neighbour <- is.null(neighbour) || has_same_roots(slice, neighbour)
  if (!is_simple && !is_like_neighbour) search <- renewed_search(freeze(value))
  is_new <- nrow(search$laws) != nrow(slice$search$laws)
  if (is_new || sharing > 1 && !(is_simple && is_like_neighbour)) {
    slice <- slice_of(value, search, shared_starts(slice, 0, 1))
  }
  slice
}

has_same_roots <- function(slice, other) {
  faces <- function(x) lapply(x$roots, function(root) list(root$kind, root$state > 0))
  identical(faces(slice), faces(other)) || identical(root_kinds(slice), root_kinds(other))
}

# A slice for each of the sorted `values`. They may join `n_others`, beside a `neighbour`.
search_slices <- function(values, freeze, parameter, neighbour = NULL, n_others = 0) {
  at <- function(value, ...) {
    tryCatch(slice_beside(value, freeze, ...), episeries_error_analysis = function(problem) {
      abort("analysis", "At ", parameter, " = ", number(value), ": ", conditionMessage(problem))
    })
  }
  slices <- vector("list", length(values))
  sharing <- 1
  for (i in seq_along(values)) {
    if (!is.null(neighbour)) sharing <- sharing_values(neighbour$search, length(values) + n_others)
    neighbour <- slices[[i]] <- at(values[i], neighbour, i, sharing)
  }
  # A branch may have begun some values before the turn of the start that found it.
  for (i in if (sharing > 1) rev(seq_along(values))[-1]) {
    if (!has_same_roots(slices[[i]], slices[[i + 1]])) {
      known <- list(roots = c(slices[[i]]$roots, slices[[i + 1]]$roots))
      again <- slice_of(values[i], slices[[i]]$search, shared_starts(known, i + 1, sharing))
      if (length(again$roots) > length(slices[[i]]$roots)) slices[[i]] <- again
    }
  }
  slices
}

# Among how many values the starts are shared. A small model's are cheap enough to use at each.
sharing_values <- function(search, n_values) {
  max(1, min(length(search$free)^3 %/% 170, most_sharing_values, n_values))
}

# A point that comes onto a switch leaves the list, so one slice speaks for a run of like ones.
telling_slices <- function(slices) {
  changes <- !as.logical(Map(has_same_roots, slices[-1], slices[-length(slices)]))
  runs <- split(seq_along(slices), cumsum(c(TRUE, changes)))
  unique(c(vapply(runs, function(run) run[ceiling(length(run) / 2)], 0), 1, length(slices)))
}
