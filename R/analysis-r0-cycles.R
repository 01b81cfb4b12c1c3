# The separate cycles of transmission, and the rate at which a small infection grows.

# The places among the infected states of each cycle's members. `new` and `other` are not 0 where
# F and V link two states. With no cycle at all, the states make one.
cycle_members <- function(new, other) {
  links <- which(new != 0 | other != 0, arr.ind = TRUE)
  group <- cycle_groups(links[, 2], links[, 1], nrow(new))
  births <- which(new != 0, arr.ind = TRUE)
  cycles <- sort(unique(group[births[group[births[, 1]] == group[births[, 2]], 1]]))
  if (length(cycles) == 0) list(seq_along(group)) else lapply(cycles, function(i) which(group == i))
}

# Whether F and V link each pair of states at any of the `times`, when no uninfected state is empty.
possible_links <- function(split, times) {
  state <- replace(generic_point(length(split$compiled$initial)), split$infected, 0)
  links <- list(new = FALSE, other = FALSE)
  for (time in times) {
    matrices <- split_matrices(split, state, time)[names(links)]
    links <- Map(function(known, x) known | (x != 0 & !is.na(x)), links, matrices)
  }
  links
}

# The `members` and the `r0` of each cycle.
generation_cycles <- function(parts) {
  members <- cycle_members(parts$new, parts$other)
  if (length(members[[1]]) < length(parts$infected)) {
    # Second infections belong to their strain, though nobody is yet open to them.
    links <- possible_links(parts, parts$time)
    members <- cycle_members(links$new | parts$new != 0, links$other | parts$other != 0)
  }
  radius <- function(own) generation_radius(parts$k[own, own, drop = FALSE])
  list(members = members, r0 = if (length(members) == 1) parts$r0 else vapply(members, radius, 0))
}

cycle_names <- function(members, infected) {
  vapply(members, function(own) toString(infected[own]), "")
}

cycle_frame <- function(cycles, infected) {
  new_frame(list(infected = cycle_names(cycles$members, infected), r0 = cycles$r0))
}

# The exponential rate of a small infection.
infection_growth <- function(parts, frozen) {
  orders <- model_orders(frozen$compiled)[parts$infected]
  if (!is.null(frozen$lagged)) {
    delayed_growth(parts, frozen)
  } else if (any(orders != 1)) {
    fractional_growth(parts$new - parts$other, orders, parts$growth_rate)
  } else {
    parts$growth_rate
  }
}

# The positive root of det(diag(z^orders) - slopes). Without one, infection fades as a power of
# time, and so has no rate. `plain` is the root for orders of 1.
fractional_growth <- function(slopes, orders, plain) {
  if (plain <= 0) {
    return(NA_real_)
  }
  excess <- function(x) growth_rate(slopes - diag(exp(x * orders), length(orders)))
  exp(stats::uniroot(excess, range(log(plain) / orders) + c(-1, 1), tol = 1e-13)$root)
}
