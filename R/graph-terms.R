# The expander: nodes of the graph, multiplied out into one table of terms. A term is a `weight`
# times `factors`. A factor is a node that is not opened, or minus that node for its reciprocal.
#
# All the terms descend the graph together, a level at a time: a sum splits a term in two,
# and a product leaves one operand on the term's stack for later. The cost is linear in the number
# of terms. Only the structure is read, never a parameter's value, so the terms add up to their root
# for all values. With the literal numbers kept `whole`, every weight is exactly 1 or -1.

max_terms <- 4e6
max_opened_power <- 4
arithmetic <- c("+", "-", "*", "/", "negate", "^")

check_term_count <- function(count, most = max_terms) {
  if (count > most) {
    abort(
      "limit", "The equations expand into more than ", count_text(most),
      " terms, which is the limit."
    )
  }
}

# The powers whose exponent is a whole number, of size `most` or less.
whole_powers <- function(compiled, most) {
  ids <- nodes_of_kind(compiled, "^")
  ids[abs(constant_value(compiled, node_operands(compiled, ids, 2))) %in% seq_len(most)]
}

# For each node, how the descent treats it: as its operation, or as a "factor".
opening_rules <- function(graph, whole) {
  rule <- operations[graph$op + 1]
  rule[!rule %in% c("constant", arithmetic)] <- "factor"
  powers <- which(rule == "^")
  if (length(powers) > 0) whole <- c(whole, setdiff(powers, whole_powers(graph, max_opened_power)))
  replace(rule, whole, "factor")
}

# How many terms each node gives, from node 0 on. Inside a product, the `brackets` and any sum of
# more than `longest` terms count as one.
term_counts <- function(graph, rule, brackets, longest) {
  count <- rep(1, length(rule) + 1)
  most <- replace(count * longest, brackets + 1L, 0)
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
      if (left > most[a[id]]) left <- 1
      if (right > most[b[id]] || kind[id] != 3L) right <- 1
      if (kind[id] == 6L) left^max(graph$value[b[id] - 1L], 0) else left * right
    }
  }
  list(count = count, is_bracket = count > most)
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

# Each term spans a `width` from its `place`, which its two parts share by their `count`s.
open_sums <- function(live, graph, rule, count) {
  at <- which(rule %in% c("+", "-"))
  if (length(at) == 0) {
    return(live)
  }
  id <- live$node[at]
  entered <- live$is_operand[at] & node_depends(graph, id, on_state)
  live$bracket[at[entered]] <- id[entered]
  live$in_bracket[at] <- live$in_bracket[at] | live$is_operand[at]
  live$is_operand[at] <- FALSE
  second <- lapply(live, `[`, at)
  second$node <- graph$b[id]
  second$weight <- ifelse(rule[at] == "-", -1, 1) * second$weight
  live$node[at] <- graph$a[id]
  live$width[at] <- second$width * count[graph$a[id] + 1L] / count[id + 1L]
  second$place <- second$place + live$width[at]
  second$width <- second$width - live$width[at]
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

# The factors on some stacks, a row for each, with 0 for none.
factor_matrix <- function(taken, stacks) {
  columns <- list()
  while (any(taken > 0)) {
    open <- which(taken > 0)
    columns[[length(columns) + 1]] <- replace(integer(length(taken)), open, stacks$top(taken[open]))
    taken[open] <- stacks$rest(taken[open])
  }
  matrix(as.integer(unlist(rev(columns))), length(taken))
}

# For each term: the `row` of its root, its `weight` and its `factors`. Of its spelling, it keeps
# its `place` in the order of writing, whether it stood `in_bracket`, and the innermost `bracket`
# that held states. The nodes in `whole` stay factors. So do the `brackets`, and sums of more than
# `longest` terms, where they stand inside a product.
expand_terms <- function(compiled, roots, whole = integer(), brackets = integer(), longest = Inf) {
  graph <- graph_of(compiled)
  rules <- opening_rules(graph, whole)
  sizes <- term_counts(graph, rules, brackets, longest)
  check_term_count(sum(sizes$count[roots + 1L]))
  rules <- c("constant", rules)
  is_sum <- rules %in% c("+", "-")
  stacks <- new_stacks()
  none <- integer(length(roots))
  live <- list(
    row = seq_along(roots), weight = none + 1, node = as.integer(roots), waiting = none,
    taken = none, place = none + 0, width = none + 1, bracket = none, in_bracket = none > 0,
    is_operand = none > 0
  )
  kept <- c("row", "weight", "taken", "place", "bracket", "in_bracket")
  ended <- list(subset_terms(live[kept], 0))
  while (length(live$node) > 0) {
    at <- abs(live$node) + 1L
    rule <- rules[at]
    rule[(is_sum[at] & live$node < 0) | (sizes$is_bracket[at] & live$is_operand)] <- "factor"
    live <- take_factors(open_products(live, graph, rule, stacks), graph, rule, stacks)
    live <- open_sums(live, graph, rule, sizes$count)
    if (!anyNA(live$node)) next
    ended[[length(ended) + 1]] <- lapply(live[kept], `[`, which(is.na(live$node)))
    live <- lapply(live, `[`, which(!is.na(live$node)))
  }
  terms <- do.call(Map, c(list(c), ended))
  terms <- subset_terms(terms, setdiff(order(terms$row), which(terms$weight == 0)))
  terms$factors <- cancelled_factors(factor_matrix(terms$taken, stacks))
  terms[names(terms) != "taken"]
}
