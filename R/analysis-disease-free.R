# The disease-free state that R0 refers to.

# The moves of people between states. Each is a gain with a matching loss.
transfers <- function(terms) {
  moved <- which(!is.na(terms$source))
  list(from = terms$row[terms$source[moved]], to = terms$row[moved], term = moved)
}

# Adds the states that fill only through infection, and that lead to it with no
# further contact: a latent stage, or recovery with relapse.
hidden_infected <- function(terms, named) {
  gains <- subset_terms(terms, terms$sign > 0)
  after <- reachable(named, unlist(gains$carriers), rep(gains$row, lengths(gains$carriers)))
  unaided <- mapply(
    function(own, row) !any(setdiff(own, row) %in% c(named, after)), gains$carriers, gains$row
  )
  after <- setdiff(after, gains$row[as.logical(unaided)])
  alone <- subset_terms(
    gains, vapply(gains$carriers, function(own) length(own) == 1 && own %in% after, NA)
  )
  infected <- union(named, reachable(named, alone$row, unlist(alone$carriers)))
  # If that is everyone, infection comes from outside the model.
  if (all(unlist(terms$carriers) %in% infected)) named else infected
}

# The initial values, with everyone who is or was infected back where they began.
wholly_susceptible <- function(terms, infected, state) {
  moves <- transfers(terms)
  susceptible <- setdiff(moves$from[moves$to %in% infected], infected)
  after <- reachable(infected, moves$from, moves$to)
  ancestors <- function(i) reachable(i, moves$to, moves$from, stops = susceptible)
  # A state open to reinfection is not where people begin, if another is.
  susceptible <- Filter(function(i) {
    !i %in% after || all(intersect(ancestors(i), susceptible) %in% after)
  }, susceptible)
  past <- setdiff(
    union(infected, reachable(infected, moves$from, moves$to, susceptible)), susceptible
  )
  base <- replace(state, infected, 0)
  for (i in past[state[past] != 0]) {
    homes <- intersect(ancestors(i), susceptible)
    if (length(homes) == 0) next
    shares <- state[homes] + all(state[homes] == 0)
    base[homes] <- base[homes] + state[i] * shares / sum(shares)
    base[i] <- 0
  }
  base
}

state_text <- function(state, names) {
  paste0(
    "(", toString(paste(names, "=", number(state)), 200), ")"
  )
}

# The first state whose rate is not 0, beyond the rounding of its terms.
unbalanced_state <- function(compiled, terms, state, time, rows) {
  added <- add_terms(compiled, terms)
  values <- c(graph_values(added$compiled, added$nodes, state, time))
  totals <- rowsum(cbind(values, abs(values)), terms$row)
  bad <- !(abs(totals[, 1]) <= 1e-8 * totals[, 2]) %in% TRUE
  intersect(as.integer(rownames(totals))[bad], rows)[1]
}

abort_no_disease_free <- function(compiled, terms, infected, time) {
  probe <- replace(generic_point(length(compiled$states)), infected, 0)
  added <- add_terms(compiled, terms)
  values <- c(graph_values(added$compiled, added$nodes, probe, time))
  feeding <- which(terms$row %in% infected & values != 0)[1]
  abort(
    "analysis", "The model has no disease-free equilibrium, and so no R0: ",
    if (is.na(feeding)) {
      "without infection, the other states die out or never settle. Give the state in `at`."
    } else {
      c(
        "the term ", quoted(terms_text(added$compiled, added$nodes[feeding])), " feeds ",
        quoted(compiled$states[terms$row[feeding]]), " even when nobody is infected."
      )
    },
    fields = list(cause = "missing")
  )
}

# `state`, and the `free` states and conserved totals (`laws`) that fix it.
disease_free_state <- function(compiled, terms, infected, time) {
  n <- length(compiled$states)
  base <- wholly_susceptible(terms, infected, compiled$initial[seq_len(n)])
  free <- setdiff(which(!is_sink(compiled)), infected)
  is_at_rest <- function(state, rows) is.na(unbalanced_state(compiled, terms, state, time, rows))
  # Where nothing moves without infection, there is nothing to search.
  if (is_at_rest(replace(generic_point(n), infected, 0), c(free, infected))) {
    return(list(state = base, free = integer()))
  }
  search <- new_search(compiled, time, base, free)
  roots <- Filter(function(root) is_at_rest(root$state, infected), find_roots(search))
  is_empty <- vapply(roots, function(root) all(root$state == 0), NA)
  if (length(free) > 0 && any(base[free] != 0)) roots <- roots[!is_empty]
  if (length(roots) == 0) abort_no_disease_free(compiled, terms, infected, time)
  lasting <- Filter(function(root) root_stability(search, root)$stability != "unstable", roots)
  if (length(lasting) > 0) roots <- lasting
  if (length(roots) > 1 || roots[[1]]$kind == "continuum") {
    points <- vapply(roots, function(root) state_text(root$state, compiled$states), "")
    abort(
      "analysis", "The disease-free state is ambiguous: ",
      if (length(roots) == 1) "there is a continuum through " else "it could be ",
      listing(points, "or", 4), ". Choose one with `at`.",
      fields = list(cause = "ambiguous")
    )
  }
  list(state = replace(base, free, roots[[1]]$state[free]), free = free, laws = search$laws)
}

given_disease_free <- function(frozen, terms, infected, at) {
  states <- frozen$compiled$states
  if (is.data.frame(at) || !is.null(names(at))) {
    named <- unlist(
      state_groups(frozen$model, intersect(names(at), c(states, names(frozen$model$initial))), "at")
    )
    absent <- setdiff(infected, named)
    if (!is.data.frame(at)) at <- c(as.list(at), setNames(as.list(0 * absent), states[absent]))
  }
  state <- read_point(at, frozen$model)
  if (any(state[infected] != 0)) abort("argument", "`at` must have 0 for every infected state.")
  moving <- unbalanced_state(frozen$compiled, terms, state, frozen$time, seq_along(states))
  if (!is.na(moving)) {
    warn("not_at_rest", "`at` is not an equilibrium: ", quoted(states[moving]), " changes there.")
  }
  list(state = state, free = integer())
}
