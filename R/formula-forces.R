# An equilibrium's equations, reduced to one polynomial.
#
# Each force of infection becomes an unknown of its own. Given those, most models are linear in
# their states, and so come down to one polynomial in the first force.

# A polynomial with more terms than this is tried again with named shares.
max_plain_terms <- 40

# The terms that are not linear, with each as a `ratio`, its `shape` in the states, and the `donor`
# that it infects: a state that loses by that shape, in contact with others, while another gains.
infection_terms <- function(face) {
  terms <- subset_terms(face$terms, are_filled(face$terms$ratio))
  found <- lapply(terms$ratio, ratio_factors)
  moving <- lapply(found, function(x) vapply(x$factors, holds_symbols, NA, face$ids))
  shapes <- Map(function(x, own) {
    ratio_product(face$algebra, x$factors[own], x$powers[own])
  }, found, moving)
  keys <- vapply(shapes, factor_key, "")
  is_gain <- vapply(terms$ratio, ratio_number, 0) > 0
  is_infected <- vapply(seq_along(keys), function(i) {
    own <- face$states[[terms$row[i]]]
    if (is_gain[i] || is_zero(own) || !any(is_gain & keys == keys[i] & terms$row != terms$row[i])) {
      return(FALSE)
    }
    above <- ratio_numerator(shapes[[i]])
    is_constant_ratio(ratio_denominator(above / own)) &&
      holds_symbols(above, face$ids[-terms$row[i]])
  }, NA)
  terms$donor <- terms$row[is_infected][match(keys, keys[is_infected])]
  terms$donor[which(is_gain & terms$donor == terms$row)] <- NA
  # Strains that lead to different states have separate forces.
  gainers <- vapply(keys, function(key) toString(unique(terms$row[is_gain & keys == key])), "")
  terms$route <- ifelse(is.na(terms$donor), 0, group_ids(terms$donor, gainers))
  terms
}

# The value of one of the model's helpers on the face, or NULL if `name` is not a single one.
helper_ratio <- function(face, name) {
  compiled <- face$compiled
  node <- compiled$symbols[[name]]
  if (is.numeric(node) && length(node) == 1 && !name %in% compiled$layout$value) {
    within_steps(face$algebra, opening_steps, face_nodes(face, compiled, c(node))[[1]])
  }
}

# The `name` and `rate` of the model's own force of infection, if that is a multiple of `rate`.
written_force <- function(face, rate) {
  names <- grep("^(lambda|force|foi)", names(face$compiled$symbols), value = TRUE)
  for (name in names) {
    own <- helper_ratio(face, name)
    if (!is.null(own) && !is_zero(own) && !holds_symbols(own / rate, face$ids)) {
      return(list(name = name, rate = own))
    }
  }
}

# Each force's `rate` for one of its `donor`, and its `symbol`. Forces that differ only by a
# constant factor are one, and the first is that on the first state. One that the model names has
# no `donor`.
infection_forces <- function(face, terms) {
  algebra <- face$algebra
  losses <- subset_terms(terms, which(terms$donor == terms$row))
  donors <- losses$donor[!duplicated(losses$route)]
  rates <- Map(function(route, j) {
    -spelled_sum(algebra, losses$ratio[losses$route == route]) / face$states[[j]]
  }, unique(losses$route), donors)
  kinds <- vapply(rates, function(x) {
    Position(function(y) !holds_symbols(x / y, face$ids), rates)
  }, 0L)
  lapply(unique(kinds), function(kind) {
    alike <- which(kinds == kind)
    own <- alike[which.min(lengths(rates[alike]))]
    donor <- face$compiled$states[donors[own]]
    is_shared <- anyDuplicated(donors[unique(kinds)]) > 0
    label <- if (is_shared) match(kind, unique(kinds)) else donor
    suffix <- if (length(unique(kinds)) > 1) paste0("_", label)
    force <- written_force(face, rates[[own]]) %||% list(
      name = free_name(paste0(c("lambda", "phi", "psi", "chi"), suffix), algebra$taken),
      rate = rates[[own]], donor = donor
    )
    c(force, list(symbol = symbol_ratio(algebra, as.name(force$name), ratio_number(force$rate))))
  })
}

# The rate of state `i`, in the forces where it can be.
forced_rate <- function(face, terms, forces, i) {
  terms <- subset_terms(terms, terms$row == i)
  parts <- lapply(unique(terms$route), function(route) {
    part <- ratio_sum(face$algebra, terms$ratio[terms$route == route])
    j <- terms$donor[match(route, terms$route)]
    for (force in if (!is.na(j)) forces) {
      share <- part / (force$rate * face$states[[j]])
      if (!holds_symbols(share, face$ids)) {
        return(share * force$symbol * face$states[[j]])
      }
    }
    part
  })
  ratio_sum(face$algebra, c(parts, list(ratio_dot(face$linear$named[i, ], face$states))))
}

check_rational_rates <- function(face, equations) {
  algebra <- face$algebra
  for (id in setdiff(unlist(lapply(equations, ratio_symbols)), face$ids)) {
    if (any(inner_symbols(id_ratio(algebra, id)) %in% face$ids)) {
      abort_no_formula("its equations are not polynomial in the states.")
    }
  }
}

# The `rates`, where each state that only follows another is that state times a named share.
with_named_shares <- function(face, rates, is_linear) {
  algebra <- face$algebra
  linear <- face$linear$named
  open <- setdiff(intersect(face$positive, which(is_linear)), face$fixed)
  lead <- replace(seq_along(rates), open, NA)
  shares <- rep(list(number_ratio(algebra, 1)), length(rates))
  sources <- function(i) setdiff(intersect(which(are_filled(linear[i, ])), face$positive), i)
  is_ready <- function(i) length(unique(lead[sources(i)])) == 1 && !anyNA(lead[sources(i)])
  while (!is.null(i <- Find(is_ready, open))) {
    from <- sources(i)
    share <- -ratio_dot(linear[i, from], shares[from]) / linear[[i, i]]
    name <- part_name(algebra, paste0(c("m", "r", "n"), "_", face$compiled$states[i]))
    algebra$shares[[name]] <- ratio_code(share)
    shares[[i]] <- symbol_ratio(algebra, as.name(name), ratio_number(share))
    lead[i] <- lead[from[1]]
    rates[[i]] <- face$states[[i]] - shares[[i]] * face$states[[lead[i]]]
    open <- setdiff(open, i)
  }
  rates
}

# What eliminate_unknowns() finds for the positive states, with the `forces`, and the ids of all the
# `unknowns`. The `names` to use are "forces", "shares", both or neither.
reduced_face <- function(face, names) {
  algebra <- face$algebra
  terms <- infection_terms(face)
  check_rational_rates(face, terms$ratio)
  forces <- if ("forces" %in% names) infection_forces(face, terms)
  rows <- seq_along(face$state)
  rates <- lapply(rows, forced_rate, face = face, terms = terms, forces = forces)
  if ("shares" %in% names) {
    rates <- with_named_shares(face, rates, rows %in% setdiff(face$free, terms$row))
  }
  own <- intersect(face$positive, face$free)
  totals <- lapply(seq_along(face$totals), function(k) {
    ratio_dot(face$states, ratio_matrix(algebra, face$laws[k, ])) - face$totals[[k]]
  })
  definitions <- lapply(forces, function(force) force$symbol - force$rate)
  unknowns <- c(face$ids[own], vapply(forces, function(force) ratio_symbols(force$symbol), 0L))
  ranks <- c(0 * own, 1 + (seq_along(forces) == 1))
  equations <- c(definitions, rates[setdiff(face$free, face$fixed)], totals)
  found <- eliminate_unknowns(equations, unknowns, ranks, seq_along(forces))
  c(found, list(forces = forces, unknowns = unknowns))
}

# The coefficients of the last unknown's polynomial, from power 0. The highest is positive.
last_coefficients <- function(found) {
  p <- vanishing_factor(simplest(found$polynomial), found$last) %||% abort_no_elimination()
  k <- lapply(ratio_coefficients(p, found$last), simplest)
  while (length(k) > 2 && vanishes_there(k[[length(k)]])) k <- k[-length(k)]
  lapply(k, `*`, if (ratio_number(k[[length(k)]]) < 0) -1 else 1)
}

# The reduction with these `names`, with its polynomial's `coefficients` and their `size`.
measured_reduction <- function(face, names) {
  found <- reduced_face(face, names)
  k <- last_coefficients(found)
  size <- sum(vapply(k, ratio_size, 0))
  if (size > max_written_terms) abort_long_formula()
  c(found, list(coefficients = k, size = size))
}

# A long polynomial in the force gives way to one of half its size: with named shares, or in a
# state. That is far shorter where rates saturate, but only a closed form makes up for the force.
best_reduction <- function(face) {
  attempt <- function(names) {
    within_steps(face$algebra, point_steps / 4, measured_reduction(face, names))
  }
  best <- attempt("forces")
  for (names in list(c("forces", "shares"), NULL)) {
    if (isTRUE(best$size <= max_plain_terms)) break
    other <- if (is.null(best) && is.null(names)) measured_reduction(face, NULL) else attempt(names)
    most <- if (is.null(names)) 3 else length(best$coefficients)
    is_better <- isTRUE(2 * other$size < best$size) && length(other$coefficients) <= most
    if (is.null(best) || is_better) best <- other
  }
  best
}
