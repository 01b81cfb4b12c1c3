# The terms of rates by their meaning, whatever their spelling. Factors that have the same values
# at generic points are one factor, so that 1 / (S + I) equals 1 / (I + S).

max_opened_sum <- 1000 # A longer sum inside a product stays whole.

# The nodes' values at two generic points. A switch or a delay gets a value of its own, so that it
# does not pass for the branch that it happens to take there, or for the present.
fingerprints <- function(compiled, ids) {
  smooth <- c("+", "-", "*", "/", "negate", "^", "exp", "log", "sin", "cos")
  opaque <- setdiff(which(!is_leaf(compiled, all_nodes(compiled))), nodes_of_kind(compiled, smooth))
  n_slots <- length(compiled$values)
  if (length(opaque) > 0) {
    compiled <- with_leaves(compiled, opaque, "parameter", n_slots + seq_along(opaque))
  }
  at_point <- function(skip) {
    values <- c(
      0.1 + 0.4 * scattered_numbers(n_slots, skip + 0.3),
      0.5 + scattered_numbers(length(opaque), skip + 0.1)
    )
    state <- 0.5 + scattered_numbers(length(compiled$initial), skip + 0.2)
    graph_values(compiled, ids, state, skip / 3, values = values)
  }
  cbind(at_point(1), at_point(2))
}

# Numbers in (0, 1) with no small whole combination that cancels.
scattered_numbers <- function(n, skip) (1 + sin((seq_len(n) + skip)^1.5 * 977)) / 2

# Equal keys mean equal functions. NA where the fingerprint tells nothing.
fingerprint_keys <- function(prints) {
  keys <- complex(real = signif(prints[, 1], 13), imaginary = signif(prints[, 2], 13))
  replace(keys, !is.finite(keys) | prints[, 1] == prints[, 2], NA)
}

# Differences such as 1 - exp(-b * I): multiplied out, two large flows that nearly cancel.
complement_nodes <- function(compiled) {
  is_one <- function(ids) constant_value(compiled, ids) %in% 1
  is_chance <- function(ids) {
    kind <- node_kind(compiled, ids)
    node_depends(compiled, ids, on_state) & (
      !kind %in% c("state", "select", "+", "-", "*", "/", "negate") |
        (kind == "/" & !node_depends(compiled, node_operands(compiled, ids, 1), on_state))
    )
  }
  ids <- nodes_of_kind(compiled, "-")
  a <- node_operands(compiled, ids, 1)
  b <- node_operands(compiled, ids, 2)
  ids[(is_one(a) & is_chance(b)) | (is_one(b) & is_chance(a))]
}

probe_times <- function() c(0, 10^(6 * spread_numbers(40) - 2))

# Sums such as 1 + a * cos(t), whose parts are not rates by themselves.
wave_nodes <- function(compiled) {
  ids <- nodes_of_kind(compiled, c("+", "-"))
  ids <- ids[node_depends(compiled, ids, on_time) & !node_depends(compiled, ids, on_state)]
  if (length(ids) == 0) {
    return(ids)
  }
  parts <- node_operands(compiled, ids, 1:2)
  times <- probe_times()
  values <- graph_values(compiled, parts, matrix(1, length(compiled$initial), length(times)), times)
  is_rate <- rowSums(values < 0, na.rm = TRUE) == 0 &
    (parts == 0 | !node_kind(compiled, parts) %in% c("constant", "time"))
  ids[rowSums(matrix(is_rate, ncol = 2)) < 2]
}

# As expand_terms().
meant_terms <- function(compiled, roots, whole = integer()) {
  whole <- c(whole, complement_nodes(compiled), wave_nodes(compiled))
  terms <- expand_terms(compiled, roots, whole, longest = max_opened_sum)
  terms$place <- NULL
  factors <- terms$factors
  ids <- unique(abs(factors[factors != 0]))
  ids <- ids[!is_leaf(compiled, ids)]
  keys <- if (length(ids) > 1) fingerprint_keys(fingerprints(compiled, ids))
  if (anyDuplicated(keys, incomparables = NA)) {
    same <- c(0L, all_nodes(compiled))
    same[ids[!is.na(keys)] + 1] <- ids[match(keys, keys)][!is.na(keys)]
    factors[] <- as.integer(sign(factors)) * same[abs(factors) + 1]
    terms$factors <- cancelled_factors(factors)
  }
  terms
}

# Adds each term's `moving` factors, which hold states, its other `constants`, and its `shape`.
with_shapes <- function(terms, compiled) {
  moves <- node_depends(compiled, abs(terms$factors), on_state)
  terms$moving <- terms$factors * moves
  terms$constants <- terms$factors * !moves
  terms$shape <- group_ids(product_keys(terms$moving))
  terms
}
