# Which gain comes from which loss.
#
# Each gaining piece (analysis-flows-pieces.R) claims a loss of the same shape in another state, as
# long as that loss has room: first an identical one, then one of which it is a share, and last one
# that merely looks related.

same_size_within <- 1e-9

# Gives each gain the first loss, of the pairs with equal keys that `suit`, that has room for it.
claim_losses <- function(ledger, gains, key, suit = NULL) {
  gains <- gains[is.na(ledger$source[gains])]
  losses <- ledger$losses[!ledger$is_spent[ledger$pool[ledger$losses]]]
  pairs <- equal_pairs(key[gains], key[losses])
  pairs <- list(gain = gains[pairs$i], loss = losses[pairs$j])
  pairs <- subset_terms(pairs, ledger$row[pairs$gain] != ledger$row[pairs$loss])
  if (!is.null(suit)) pairs <- subset_terms(pairs, suit(pairs$gain, pairs$loss))
  repeat {
    pool <- ledger$pool[pairs$loss]
    limit <- ledger$room[pool] + same_size_within * ledger$whole[pool]
    fits <- is.na(ledger$source[pairs$gain]) & ledger$size[pairs$gain] <= limit
    pairs <- subset_terms(pairs, fits)
    if (length(pairs$gain) == 0) break
    first <- !duplicated(pairs$gain)
    bids <- subset_terms(pairs, first)
    asked <- running_totals(ledger$size[bids$gain], pool[fits][first])
    ledger <- with_claims(ledger, subset_terms(bids, asked <= limit[fits][first]))
  }
  ledger
}

running_totals <- function(x, group) {
  shared <- group %in% group[duplicated(group)]
  if (any(shared)) x[shared] <- stats::ave(x[shared], group[shared], FUN = cumsum)
  x
}

with_claims <- function(ledger, claims) {
  ledger$source[claims$gain] <- claims$loss
  pools <- ledger$pool[claims$loss]
  taken <- group_totals(ledger$size[claims$gain], group_ids(pools))
  ledger$room[pools] <- ledger$room[pools] - taken
  ledger$is_spent[pools] <- ledger$whole[pools] > 0 &
    ledger$room[pools] <= same_size_within * ledger$whole[pools]
  ledger
}

# Gains that add up to one loss come from it, whatever their rates are called: the columns of a
# matrix of movements, or shares p and q with p + q = 1.
claim_sums <- function(ledger, gains, shape) {
  gains <- gains[is.na(ledger$source[gains])]
  total <- group_totals(ledger$size[gains], group_ids(shape[gains]))
  is_shared <- shape[gains] %in% shape[gains][duplicated(shape[gains])]
  pairs <- equal_pairs(shape[gains], shape[ledger$losses])
  claims <- list(gain = gains[pairs$i], loss = ledger$losses[pairs$j])
  room <- ledger$room[ledger$pool[claims$loss]]
  is_begun <- room < ledger$whole[ledger$pool[claims$loss]]
  kept <- which(
    abs(room - total[pairs$i]) < same_size_within * room &
      ledger$row[claims$gain] != ledger$row[claims$loss] &
      (is_shared[pairs$i] | is_begun | ledger$is_negative_rate[claims$loss])
  )
  with_claims(ledger, subset_terms(claims, kept[!duplicated(claims$gain[kept])]))
}

# Whether each loss only keeps a total up to date, as in N' = -0.1 * I: nothing flows into its
# state, and no contact empties it. A gain at an equal number then comes from I itself.
is_tallied <- function(terms, losses) {
  is_open <- terms$n_carriers > 1 | (terms$sign > 0 & terms$n_carriers > 0 & !terms$is_own)
  terms$is_number[losses] & !terms$is_own[losses] & !terms$row[losses] %in% terms$row[is_open] &
    terms$parent[losses] %in% terms$row[terms$is_own & terms$sign < 0]
}

# Of two states that lose the same term, the source is the one that people come from.
new_ledger <- function(terms, initial) {
  size <- piece_sizes(terms)
  losses <- which(terms$lead == seq_along(size) & terms$sign < 0)
  is_fed <- terms$row[losses] %in% terms$row[terms$sign > 0 & terms$n_carriers == 0]
  losses <- losses[order(!terms$carries_row[losses], !is_fed, -initial[terms$row[losses]])]
  pool <- group_ids(terms$row, terms$shape, terms$rate)
  room <- numeric(length(size))
  room[pool[losses]] <- -group_totals(size[losses], group_ids(pool[losses]))
  losses <- losses[!is_tallied(terms, losses)]
  list(
    row = terms$row, size = size, losses = losses, pool = pool, room = room, whole = room,
    is_spent = logical(length(size)), source = rep(NA_integer_, length(size)),
    is_negative_rate = terms$weight > 0
  )
}

# A state that only watches a flow, as H does in H' = p * g * I - h * H beside R' = g * I, has no
# claim on it. It takes a share that nothing completes, and the losing state never feels it.
watching_gains <- function(ledger, gains, key, compiled) {
  open <- gains[is.na(ledger$source[gains])]
  wanted <- ledger$pool[ledger$losses[key[ledger$losses] %in% key[open]]]
  pools <- ledger$pool[ledger$source[gains]]
  shares <- gains[which(pools %in% wanted & !ledger$is_spent[pools])]
  if (length(shares) == 0) {
    return(shares)
  }
  cells <- graph_jacobian(compiled, compartment_rates(compiled))$cells
  Filter(function(gain) {
    !ledger$row[ledger$source[gain]] %in% reachable(ledger$row[gain], cells[, 2], cells[, 1])
  }, shares)
}

# The claims that are sure. `is_late` is above 0 for the gains of counters, which repeat a flow, so
# that the others claim first.
sure_claims <- function(ledger, terms, gains, key, is_late) {
  for (claimants in split(gains, is_late[gains])) {
    ledger <- claim_losses(ledger, claimants, key)
    ledger <- claim_losses(ledger, claimants, terms$shape, \(i, j) is_share(terms, i, j))
    ledger <- claim_sums(ledger, claimants, terms$shape)
  }
  claim_sums(ledger, gains, terms$shape)
}

# Whether each term is a contact in a state that no susceptible state feels, however indirectly,
# such as a running mean of the cases.
is_onlooker <- function(terms, compiled) {
  is_contact <- terms$n_carriers > 1
  felt <- unique(terms$row[is_contact & terms$sign < 0 & terms$carries_row])
  while (!all(terms$row[is_contact] %in% felt)) {
    more <- setdiff(graph_leaves(compiled, rate_nodes(compiled)[felt], "state"), felt)
    if (length(more) == 0) break
    felt <- c(felt, more)
  }
  is_contact & !terms$row %in% felt
}

# Adds to each term the `source` state of its piece, or NA, and whether that piece `is_gain`.
match_flows <- function(terms, compiled) {
  initial <- compiled$initial
  terms$opposite <- opposite_terms(terms)
  terms <- with_mirrors(with_differences(with_complements(with_saturations(terms, initial))))
  empty <- new_ledger(terms, initial)
  is_lead <- terms$lead == seq_along(terms$row)
  # A saturated gain is a move only if some state's loss is saturated too.
  mirrored <- terms$shape[terms$sign > 0 & terms$sign[terms$lead] < 0]
  saturations <- terms$is_saturated & terms$shape != terms$shape[terms$lead]
  is_lone <- terms$lead %in% terms$lead[saturations & !terms$shape %in% mirrored]
  gains <- which(is_lead & terms$sign > 0 & !terms$is_birth & !is_lone)
  identical_key <- group_ids(terms$shape, terms$rate, signif(abs(terms$weight), 12))
  is_late <- is_sink(compiled)[terms$row] + is_onlooker(terms, compiled)
  ledger <- sure_claims(empty, terms, gains, identical_key, is_late)
  watching <- watching_gains(ledger, gains, identical_key, compiled)
  if (length(watching) > 0) {
    ledger <- sure_claims(empty, terms, setdiff(gains, watching), identical_key, is_late)
  }
  is_sure <- !is.na(ledger$source)
  ledger <- claim_losses(ledger, gains[order(is_late[gains])], terms$shape, \(i, j) {
    are_related(terms, i, j)
  })
  terms$source <- terms$row[ledger$source[terms$lead]]
  terms$is_gain <- terms$sign[terms$lead] > 0
  loss <- ifelse(terms$is_gain, ledger$source[terms$lead], terms$lead)
  terms$is_spent <- ledger$is_spent[ledger$pool[loss]]
  terms$is_guess <- !is_sure & !is.na(ledger$source) &
    !ledger$is_spent[ledger$pool[ledger$source]] & !is_conserved(terms)
  terms$room <- ifelse(ledger$is_spent, 0, ledger$room)[ledger$pool]
  terms
}

# Whether all the terms of each one's shape add up to 0, as they do where births replace deaths.
is_conserved <- function(terms) {
  shape <- group_ids(terms$shape)
  abs(group_totals(terms$size, shape)) <= same_size_within * group_totals(abs(terms$size), shape)
}

# Whether a gain's rate is that of a loss times more, as p * E / 5 is beside E / 5.
is_share <- function(terms, gain, loss) {
  rate <- terms$constants[loss, , drop = FALSE]
  unit <- abs(terms$weight[loss])
  divides(rate, terms$constants[gain, , drop = FALSE]) &
    (rowSums(rate != 0) > 0 | (unit != 1 & unit == abs(terms$weight[gain])))
}

# Whether two terms' constants share a parameter, or are both mere numbers.
are_related <- function(terms, i, j) {
  (terms$is_number[i] & terms$is_number[j]) |
    shared_factors(positive_part(terms$constants, i), positive_part(terms$constants, j)) > 0
}

# The matched `terms` of some rates, and their shapes' `carriers`.
flow_terms <- function(compiled, time, roots = compartment_rates(compiled)) {
  found <- rate_terms(compiled, roots, time)
  found$terms <- match_flows(found$terms, compiled)
  found
}

# States that no rate depends on, such as counts of deaths.
is_sink <- function(compiled) {
  used <- graph_leaves(compiled, compartment_rates(compiled), "state")
  !seq_along(compiled$states) %in% used
}
