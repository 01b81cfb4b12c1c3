# Which terms belong together, and which gain comes from which loss.
#
# First, terms that make one rate are joined into a piece, named by its `lead` term: the parts of
# b * I * (1 - v - I), or of (1 - p) * k * E. Then each gaining piece claims a loss of the same
# shape in another state, as long as that loss has room: first an identical one, then one of
# which it is a share, and last one that merely looks related.

same_size_within <- 1e-9

# For each term, one in another state that is its exact opposite, or NA.
opposite_terms <- function(terms) {
  kind <- group_ids(terms$shape, terms$rate, signif(abs(terms$weight), 12))
  key <- replace(kind * terms$sign, terms$is_birth, NA)
  opposite <- match(-key, key, incomparables = NA)
  replace(opposite, which(terms$row[opposite] == terms$row), NA)
}

positive_part <- function(factors, rows) pmax(factors[rows, , drop = FALSE], 0L)

# Pairs of a term among `whole` and one of the same state, among `parts`, that has one more
# moving factor above the line.
extended_pairs <- function(terms, whole, parts) {
  longer <- positive_part(terms$moving, parts)
  cells <- which(longer != 0)
  owner <- row(longer)[cells]
  keys <- group_ids(
    terms$row[c(whole, parts[owner])],
    c(
      product_keys(positive_part(terms$moving, whole)),
      product_keys(longer)[owner] - product_keys(cbind(longer[cells]))
    )
  )
  pairs <- equal_pairs(keys[seq_along(whole)], keys[length(whole) + seq_along(owner)])
  list(whole = whole[pairs$i], part = parts[owner[pairs$j]])
}

# Pairs of a gain such as b * y and a loss such as b * y * z, which together are b * y * (1 - z).
# A gain with no carriers is reduced only by what cannot be the state's own loss.
saturation_pairs <- function(terms) {
  gains <- which(terms$sign > 0)
  pairs <- extended_pairs(terms, gains, which(terms$sign < 0 & terms$row %in% terms$row[gains]))
  gain <- pairs$whole
  loss <- pairs$part
  is_related <- terms$is_number[loss] |
    shared_factors(positive_part(terms$constants, loss), positive_part(terms$constants, gain)) > 0
  is_same <- terms$rate[gain] == terms$rate[loss] & terms$weight[gain] == -terms$weight[loss]
  gain_from <- terms$row[terms$opposite[gain]]
  loss_to <- terms$row[terms$opposite[loss]]
  is_free <- ifelse(is.na(loss_to), is.na(gain_from) | is_same, loss_to == gain_from)
  is_reduction <- terms$n_carriers[gain] == 0 & !terms$carries_row[loss]
  kept <- which(is_related & (is_reduction | (is_free & terms$n_carriers[gain] > 0)))
  kept <- kept[order(!is_same[kept], terms$bracket[gain[kept]] != terms$bracket[loss[kept]])]
  subset_terms(list(gain = gain, loss = loss), kept[!duplicated(loss[kept])])
}

# The other terms of a saturated gain: those with the saturation's rate in them, like b * v * I
# in b * I * (1 - v - I). Where the rate is a mere number, only the bracket can tell.
saturation_members <- function(terms, pairs) {
  pairs <- subset_terms(pairs, !duplicated(group_ids(pairs$gain, terms$rate[pairs$loss])))
  rows <- which(terms$row %in% terms$row[pairs$gain])
  same <- group_ids(terms$row[rows], product_keys(positive_part(terms$moving, rows)))
  level <- equal_pairs(same[match(pairs$gain, rows)], same)
  gains <- unique(pairs$gain)
  longer <- extended_pairs(terms, gains, rows)
  above <- equal_pairs(pairs$gain, longer$whole)
  gain <- pairs$gain[c(level$i, above$i)]
  loss <- pairs$loss[c(level$i, above$i)]
  term <- c(rows[level$j], longer$part[above$j])
  in_bracket <- terms$bracket[loss] > 0 & terms$bracket[term] == terms$bracket[loss]
  has_rate <- !terms$is_number[loss] &
    divides(positive_part(terms$constants, loss), positive_part(terms$constants, term))
  elsewhere <- terms$row[terms$opposite[term]]
  is_free <- is.na(elsewhere) | (elsewhere == terms$row[terms$opposite[loss]]) %in% TRUE
  kept <- (has_rate | (in_bracket & terms$is_number[loss])) & is_free & !terms$is_birth[term]
  # A state must keep a loss of its own.
  own_losses <- which(terms$is_own & terms$sign < 0)
  for (spared in list(!in_bracket, TRUE)) {
    has_loss <- terms$row[term] %in% terms$row[setdiff(own_losses, c(term[kept], pairs$loss))]
    is_level <- seq_along(term) <= length(level$i) & term %in% own_losses
    kept <- kept & !(is_level & !has_loss & spared)
  }
  list(gain = gain[kept], term = term[kept])
}

with_saturations <- function(terms) {
  terms$lead <- seq_along(terms$row)
  pairs <- saturation_pairs(terms)
  members <- saturation_members(terms, pairs)
  terms$lead[rev(members$term)] <- rev(members$gain)
  terms$lead[pairs$loss] <- pairs$gain
  # Leads may have joined each other, so each takes the first of its own.
  leads <- unique(pairs$gain)
  terms$lead[leads] <- ifelse(terms$lead[leads] %in% leads, pmin(terms$lead[leads], leads), leads)
  while (any(terms$lead != terms$lead[terms$lead])) terms$lead <- terms$lead[terms$lead]
  terms$is_saturated <- terms$lead %in% terms$lead[leads]
  terms
}

# Whether each of some terms has one of the other sign, with the same state and shape.
is_mixed <- function(terms, rows) {
  group <- group_ids(terms$row[rows], terms$shape[rows])
  gains <- tabulate(group[terms$sign[rows] > 0], length(rows))[group]
  gains > 0 & gains < tabulate(group)[group]
}

# Joins k * E and -p * k * E, with any other multiples of k * E beside them.
with_complements <- function(terms) {
  open <- which(!terms$is_saturated)
  open <- open[is_mixed(terms, open)]
  group <- group_ids(terms$row[open], terms$shape[open])
  pairs <- equal_pairs(group * terms$sign[open], -group * terms$sign[open])
  is_multiple <- function(root, term) {
    is_plain <- terms$is_number[root]
    unit <- abs(terms$weight[root])
    terms$rate[root] != terms$rate[term] & !terms$is_birth[term] &
      divides(terms$constants[root, , drop = FALSE], terms$constants[term, , drop = FALSE]) &
      (!is_plain | (unit == abs(terms$weight[term]) & (unit != 1 | !terms$carries_row[root])))
  }
  root <- open[pairs$i]
  term <- open[pairs$j]
  # An own gain that another state pays for is a birth, and not a smaller loss.
  is_paid <- terms$is_own[term] & (terms$opposite[term] %in% setdiff(seq_along(terms$row), open))
  shrinks <- is_multiple(root, term) & !(is_paid & terms$sign[term] > 0) &
    abs(terms$size[term]) <= abs(terms$size[root])
  roots <- setdiff(root[shrinks], term[shrinks])
  pairs <- equal_pairs(group[match(roots, open)], group)
  kept <- is_multiple(roots[pairs$i], open[pairs$j]) & !open[pairs$j] %in% roots
  terms$lead[open[pairs$j][kept]] <- roots[pairs$i][kept]
  terms
}

piece_sizes <- function(terms) {
  level <- terms$shape == terms$shape[terms$lead]
  group_totals(terms$size * level, group_ids(terms$lead))
}

# In (b0 - b1) * S * I, the negative part is a smaller gain, and not a loss.
with_differences <- function(terms) {
  leads <- which(terms$lead == seq_along(terms$row) & !terms$is_own & !terms$is_birth)
  leads <- leads[is_mixed(terms, leads)]
  sizes <- piece_sizes(terms)[leads]
  leads <- leads[order(-sizes)]
  group <- group_ids(terms$row[leads], terms$shape[leads])
  largest <- leads[match(group, group)]
  total <- group_totals(sort(sizes, decreasing = TRUE), group)
  returns <- terms$row[terms$opposite[leads]] == terms$row[terms$opposite[largest]]
  joins <- terms$sign[leads] < 0 & terms$sign[largest] > 0 & total >= 0 &
    (returns %in% TRUE | (!terms$carries_row[leads] & is.na(terms$opposite[leads])))
  moved <- match(terms$lead, leads[joins])
  terms$lead[!is.na(moved)] <- largest[joins][moved[!is.na(moved)]]
  terms
}

# Where a gain has a negative part, the state that it comes from has the opposite term. That is
# no gain: it makes the loss smaller.
with_mirrors <- function(terms) {
  piece <- terms$lead[terms$opposite]
  loss <- terms$lead[terms$opposite[piece]]
  mirrors <- which(
    terms$lead == seq_along(piece) & terms$sign > 0 & piece != terms$opposite &
      terms$sign[piece] > 0 & terms$row[loss] == terms$row & terms$sign[loss] < 0
  )
  joined <- which(terms$lead %in% mirrors)
  terms$lead[joined] <- loss[terms$lead[joined]]
  terms
}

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
  kept <- which(
    abs(room - total[pairs$i]) < same_size_within * room &
      ledger$row[claims$gain] != ledger$row[claims$loss] &
      (is_shared[pairs$i] | ledger$is_negative_rate[claims$loss])
  )
  with_claims(ledger, subset_terms(claims, kept[!duplicated(claims$gain[kept])]))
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
  list(
    row = terms$row, size = size, losses = losses, pool = pool, room = room, whole = room,
    is_spent = logical(length(size)), source = rep(NA_integer_, length(size)),
    is_negative_rate = terms$weight > 0
  )
}

# Adds to each term the `source` state of its piece, or NA, and whether that piece `is_gain`.
# `sinks` are the states that no rate depends on. A counter is one, and it repeats a flow, so the
# others claim first.
match_flows <- function(terms, sinks, initial) {
  terms$opposite <- opposite_terms(terms)
  terms <- with_mirrors(with_differences(with_complements(with_saturations(terms))))
  ledger <- new_ledger(terms, initial)
  is_lead <- terms$lead == seq_along(terms$row)
  is_lone <- terms$lead %in% terms$lead[terms$is_saturated & is.na(terms$opposite)]
  gains <- which(is_lead & terms$sign > 0 & !terms$is_birth & !is_lone)
  is_share <- function(gain, loss) {
    !terms$is_number[loss] &
      divides(terms$constants[loss, , drop = FALSE], terms$constants[gain, , drop = FALSE])
  }
  identical_key <- group_ids(terms$shape, terms$rate, signif(abs(terms$weight), 12))
  for (claimants in split(gains, sinks[terms$row[gains]])) {
    ledger <- claim_losses(ledger, claimants, identical_key)
    ledger <- claim_losses(ledger, claimants, terms$shape, is_share)
    ledger <- claim_sums(ledger, claimants, terms$shape)
  }
  ledger <- claim_sums(ledger, gains, terms$shape)
  is_sure <- !is.na(ledger$source)
  ledger <- claim_losses(ledger, gains[order(sinks[terms$row[gains]])], terms$shape, \(i, j) {
    are_related(terms, i, j)
  })
  terms$source <- terms$row[ledger$source[terms$lead]]
  terms$is_gain <- terms$sign[terms$lead] > 0
  terms$is_spent <- ledger$is_spent[ledger$pool[ifelse(terms$is_gain, ledger$source[terms$lead], terms$lead)]]
  terms$is_guess <- !is_sure & !is.na(ledger$source) & !ledger$is_spent[ledger$pool[ledger$source]]
  terms$room <- ifelse(ledger$is_spent, 0, ledger$room)[ledger$pool]
  terms
}

# Whether two terms' constants share a parameter, or are both mere numbers.
are_related <- function(terms, i, j) {
  (terms$is_number[i] & terms$is_number[j]) |
    shared_factors(positive_part(terms$constants, i), positive_part(terms$constants, j)) > 0
}

# The matched `terms` of some rates, and their shapes' `carriers`.
flow_terms <- function(compiled, time, roots = compartment_rates(compiled)) {
  found <- rate_terms(compiled, roots, time)
  found$terms <- match_flows(found$terms, is_sink(compiled), compiled$initial)
  found
}
