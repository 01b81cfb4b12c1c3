# Nodes of the graph, multiplied out into one table of terms, whatever their spelling.
#
# All the terms descend the graph together, a level at a time: a sum splits a term in two,
# and a product leaves one operand on the term's stack for later. What cannot be opened is a
# factor. Factors that have the same values at generic points are one factor, so that
# 1 / (S + I) equals 1 / (I + S). The cost is linear in the number of terms.

max_terms <- 4e6
max_opened_sum <- 1000 # A longer sum inside a product stays whole.
max_opened_power <- 4
arithmetic <- c("+", "-", "*", "/", "negate", "^")

abort_too_many_terms <- function() {
  abort(
    "limit", "The equations expand into more than ", count_text(max_terms),
    " terms, which is the limit."
  )
}

# grouping() rounds doubles.
exactly_sortable <- function(x) if (is.double(x) || is.complex(x)) match(x, x) else x

# Numbers from 1 for the distinct combinations of some vectors' elements, in the order in which
# they first appear.
group_ids <- function(...) {
  # Each group's members stand together, and a radix sort is quicker than hashing.
  sorted <- do.call(grouping, lapply(list(...), exactly_sortable))
  sizes <- diff(c(0L, attr(sorted, "ends")))
  leaders <- sorted[cumsum(sizes) - sizes + 1L]
  replace(integer(length(sorted)), sorted, rep(order(order(leaders)), sizes))
}

# For each element, the total of its group. `group` comes from group_ids().
group_totals <- function(x, group) {
  shared <- which(tabulate(group)[group] > 1)
  totals <- rowsum(as.double(x[shared]), group[shared], reorder = FALSE)
  replace(as.double(x), shared, totals[match(group[shared], unique(group[shared]))])
}

# Every pair of positions `i` in `a` and `j` in `b` that hold the same key.
equal_pairs <- function(a, b) {
  own <- match(b, b)
  wanted <- match(a, b)
  sorted <- order(own)
  counts <- tabulate(own, length(b))[wanted]
  counts[is.na(counts)] <- 0L
  if (sum(as.double(counts)) > 5 * max_terms) abort_too_many_terms()
  i <- rep(seq_along(a), counts)
  list(i = i, j = sorted[match(wanted, own[sorted])[i] + sequence(counts) - 1L])
}

# The nodes' values at two generic points. A switch gets a value of its own, so that it does
# not pass for the branch that it happens to take there.
fingerprints <- function(compiled, ids) {
  graph <- compiled$system$graph
  smooth <- c("constant", "parameter", "state", "time", arithmetic, "exp", "log", "sin", "cos")
  opaque <- which(!graph$op %in% op_code[smooth])
  graph$op[opaque] <- op_code[["constant"]]
  graph$a[opaque] <- graph$b[opaque] <- graph$c[opaque] <- 0L
  at_point <- function(skip) {
    graph$value[opaque] <- 0.5 + scattered_numbers(length(opaque), skip + 0.1)
    graph_values(
      compiled, ids, 0.5 + scattered_numbers(length(compiled$initial), skip + 0.2), skip / 3,
      graph, 0.1 + 0.4 * scattered_numbers(length(compiled$values), skip + 0.3)
    )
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
complement_nodes <- function(graph) {
  op_of <- function(ids) c(op_code[["constant"]], graph$op)[ids + 1]
  is_one <- function(ids) op_of(ids) == op_code[["constant"]] & c(0, graph$value)[ids + 1] == 1
  is_chance <- function(ids) {
    above <- c(0L, graph$a)[ids + 1]
    node_depends(graph, ids, on_state) & (
      !op_of(ids) %in% op_code[c("state", "select", "+", "-", "*", "/", "negate")] |
        (op_of(ids) == op_code[["/"]] & !node_depends(graph, above, on_state))
    )
  }
  ids <- which(graph$op == op_code[["-"]])
  a <- graph$a[ids]
  b <- graph$b[ids]
  ids[(is_one(a) & is_chance(b)) | (is_one(b) & is_chance(a))]
}

probe_times <- function() c(0, 10^(6 * spread_numbers(40) - 2))

# Sums such as 1 + a * cos(t), whose parts are not rates by themselves.
wave_nodes <- function(compiled) {
  graph <- compiled$system$graph
  ids <- which(graph$op %in% op_code[c("+", "-")])
  ids <- ids[node_depends(graph, ids, on_time) & !node_depends(graph, ids, on_state)]
  if (length(ids) == 0) {
    return(ids)
  }
  parts <- c(graph$a[ids], graph$b[ids])
  times <- probe_times()
  values <- graph_values(compiled, parts, matrix(1, length(compiled$initial), length(times)), times)
  is_rate <- rowSums(values < 0, na.rm = TRUE) == 0 &
    !graph$op[parts] %in% op_code[c("constant", "time")]
  ids[rowSums(matrix(is_rate, ncol = 2)) < 2]
}

# For each node, how the descent treats it: as its operation, or as a "factor".
opening_rules <- function(compiled, whole) {
  graph <- compiled$system$graph
  rule <- operations[graph$op + 1]
  rule[!rule %in% c("constant", arithmetic)] <- "factor"
  powers <- which(rule == "^")
  exponent <- graph$b[powers]
  opens <- graph$op[exponent] == op_code[["constant"]] &
    abs(graph$value[exponent]) %in% seq_len(max_opened_power)
  rule[c(powers[!opens], whole, complement_nodes(graph), wave_nodes(compiled))] <- "factor"
  rule
}

# How many terms each node would give, with long sums inside products left whole.
term_counts <- function(graph, rule) {
  count <- rep(1, length(rule) + 1)
  a <- graph$a + 1L
  b <- graph$b + 1L
  kind <- match(rule, arithmetic)
  for (id in which(!is.na(kind))) {
    left <- count[a[id]]
    right <- count[b[id]]
    count[id + 1L] <- if (kind[id] <= 2L) {
      left + right
    } else if (kind[id] == 5L) {
      left
    } else {
      if (left > max_opened_sum) left <- 1
      if (right > max_opened_sum || kind[id] != 3L) right <- 1
      if (kind[id] == 6L) left^max(graph$value[b[id] - 1L], 0) else left * right
    }
  }
  count[-1]
}

# Stacks share their lower cells. A stack is the number of its top cell, or 0 if it is empty.
new_stacks <- function() {
  item <- below <- integer()
  list(
    push = function(stacks, items) {
      cells <- length(item) + seq_along(items)
      item[cells] <<- items
      below[cells] <<- stacks
      cells
    },
    top = function(stacks) item[stacks],
    rest = function(stacks) below[stacks]
  )
}

# Opens the products, quotients and powers at which terms stand. A negative `node` is a
# reciprocal.
open_products <- function(live, graph, rule, stacks) {
  at <- which(rule %in% c("*", "/", "^", "negate"))
  id <- abs(live$node[at])
  side <- as.integer(sign(live$node[at]))
  rule <- rule[at]
  first <- side * graph$a[id]
  second <- ifelse(rule == "/", -side, side) * graph$b[id]
  copies <- as.integer(rule != "negate")
  raised <- which(rule == "^")
  exponent <- graph$value[graph$b[id[raised]]]
  first[raised] <- second[raised] <- first[raised] * as.integer(sign(exponent))
  copies[raised] <- abs(exponent) - 1
  for (k in seq_len(max(copies, 0))) {
    more <- copies >= k
    live$waiting[at[more]] <- stacks$push(live$waiting[at[more]], second[more])
  }
  live$weight[at[rule == "negate"]] <- -live$weight[at[rule == "negate"]]
  live$node[at] <- first
  live$is_operand[at[rule != "negate"]] <- TRUE
  live
}

open_sums <- function(live, graph, rule) {
  at <- which(rule %in% c("+", "-"))
  id <- live$node[at]
  entered <- live$is_operand[at] & node_depends(graph, id, on_state)
  live$bracket[at[entered]] <- id[entered]
  live$in_bracket[at] <- live$in_bracket[at] | live$is_operand[at]
  live$is_operand[at] <- FALSE
  second <- subset_terms(live, at)
  second$node <- graph$b[id]
  second$weight <- ifelse(rule[at] == "-", -1, 1) * second$weight
  live$node[at] <- graph$a[id]
  Map(c, live, second)
}

# Takes the constants and factors at which terms stand, and moves on. `node` is NA at the end.
take_factors <- function(live, graph, rule, stacks) {
  at <- which(rule == "constant")
  value <- c(0, graph$value)[abs(live$node[at]) + 1]
  live$weight[at] <- live$weight[at] * ifelse(live$node[at] < 0, 1 / value, value)
  factors <- which(rule == "factor")
  live$taken[factors] <- stacks$push(live$taken[factors], live$node[factors])
  at <- c(at, factors)
  live$node[at] <- NA
  at <- at[live$waiting[at] > 0]
  live$node[at] <- stacks$top(live$waiting[at])
  live$waiting[at] <- stacks$rest(live$waiting[at])
  live$is_operand[at] <- TRUE
  live
}

# The factors on some stacks, a row for each, with x / x cancelled and 0 for none.
factor_matrix <- function(compiled, taken, stacks) {
  columns <- list()
  while (any(taken > 0)) {
    open <- which(taken > 0)
    columns[[length(columns) + 1]] <- replace(integer(length(taken)), open, stacks$top(taken[open]))
    taken[open] <- stacks$rest(taken[open])
  }
  factors <- matrix(as.integer(unlist(rev(columns))), length(taken))
  ids <- unique(abs(factors[factors != 0]))
  ids <- ids[compiled$system$graph$op[ids] > op_code[["time"]]]
  same <- c(0L, seq_along(compiled$system$graph$op))
  if (length(ids) > 1) {
    keys <- fingerprint_keys(fingerprints(compiled, ids))
    same[ids[!is.na(keys)] + 1] <- ids[match(keys, keys)][!is.na(keys)]
  }
  factors[] <- as.integer(sign(factors)) * same[abs(factors) + 1]
  for (j in seq_len(ncol(factors))) {
    for (k in seq_len(j - 1)) factors[factors[, j] == -factors[, k], c(j, k)] <- 0L
  }
  factors
}

# For each term: the `row` of its root, its `weight` and its `factors`. Of its spelling, it keeps
# whether it stood `in_bracket`, and the innermost `bracket` that held states.
# The nodes in `whole` stay factors.
expand_terms <- function(compiled, roots, whole = integer()) {
  graph <- compiled$system$graph
  rules <- opening_rules(compiled, whole)
  counts <- term_counts(graph, rules)
  if (sum(counts[roots]) > max_terms) abort_too_many_terms()
  is_sum <- c(FALSE, rules %in% c("+", "-"))
  is_long <- c(FALSE, counts > max_opened_sum)
  rules <- c("constant", rules)
  stacks <- new_stacks()
  none <- integer(length(roots))
  live <- list(
    row = seq_along(roots), weight = none + 1, node = as.integer(roots), waiting = none,
    taken = none, bracket = none, in_bracket = none > 0, is_operand = none > 0
  )
  ended <- list(subset_terms(live, 0))
  while (length(live$node) > 0) {
    at <- abs(live$node) + 1L
    rule <- rules[at]
    rule[(is_sum[at] & live$node < 0) | (is_long[at] & live$is_operand)] <- "factor"
    live <- take_factors(open_products(live, graph, rule, stacks), graph, rule, stacks)
    live <- open_sums(live, graph, rule)
    ended[[length(ended) + 1]] <- subset_terms(live, which(is.na(live$node)))
    live <- subset_terms(live, which(!is.na(live$node)))
  }
  terms <- do.call(Map, c(list(c), ended))
  terms <- subset_terms(terms, setdiff(order(terms$row), which(terms$weight == 0)))
  terms$factors <- factor_matrix(compiled, terms$taken, stacks)
  terms[c("row", "weight", "factors", "bracket", "in_bracket")]
}

subset_terms <- function(terms, keep) {
  lapply(terms, function(x) if (is.matrix(x)) x[keep, , drop = FALSE] else x[keep])
}

# A key for each row's product of factors, whatever their order. Keys add as products multiply,
# and exactly, since their parts are whole numbers below 2^53.
product_keys <- function(factors) {
  ids <- which(tabulate(abs(factors)) > 0)
  part <- function(skip) {
    codes <- numeric(max(ids, 0) + 1)
    codes[ids + 1] <- round(2^45 * sin((ids + skip)^1.5 * 977))
    codes <- c(-rev(codes[-1]), codes)
    total <- numeric(nrow(factors))
    for (k in seq_len(ncol(factors))) total <- total + codes[factors[, k] + max(ids, 0L) + 1L]
    total
  }
  complex(real = part(0.3), imaginary = part(0.7))
}

# For each pair of rows, how many factors of `a` are among those of `b`.
shared_factors <- function(a, b) {
  count <- integer(nrow(a))
  for (k in seq_len(ncol(a))) count <- count + (a[, k] != 0 & rowSums(b == a[, k]) > 0)
  count
}

divides <- function(a, b) shared_factors(a, b) == rowSums(a != 0)

# The model with a node for each group's total of the sum `x`.
add_totals <- function(compiled, x, group, n_groups) {
  sorted <- order(group)
  add_terms(compiled, subset_sum(x, sorted), group[sorted], n_groups)
}

# Some terms as a sum of R/graph-terms.R.
as_sum <- function(terms) {
  cells <- which(terms$factors != 0)
  cells <- cells[order(terms$factors[cells])]
  owner <- structure(
    row(terms$factors)[cells],
    levels = as.character(seq_along(terms$weight)), class = "factor"
  )
  new_sum(terms$weight, unname(split(terms$factors[cells], owner)))
}
