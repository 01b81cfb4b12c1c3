# Which terms belong together. Terms that make one rate are joined into a piece, named by its
# `lead` term: the parts of b * I * (1 - v - I), or of (1 - p) * k * E.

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

# Whether each of some losses is a part of deaths such as k * (S + I) * Y. Its like then has no
# gain that it could saturate.
is_crowding <- function(terms, losses) {
  contacts <- which(terms$sign < 0 & terms$carries_row & terms$n_carriers > 1)
  kind <- group_ids(terms$row, terms$rate, terms$weight)
  lone <- setdiff(contacts[is.na(terms$opposite[contacts])], losses)
  terms$carries_row[losses] & kind[losses] %in% kind[lone]
}

# Pairs of a gain such as b * y and a loss such as b * y * z, which together are b * y * (1 - z).
# A gain with no carriers is reduced only by what cannot be the state's own loss.
saturation_pairs <- function(terms, initial) {
  gains <- which(terms$sign > 0)
  pairs <- extended_pairs(terms, gains, which(terms$sign < 0 & terms$row %in% terms$row[gains]))
  gain <- pairs$whole
  loss <- pairs$part
  is_related <- terms$is_number[loss] |
    shared_factors(positive_part(terms$constants, loss), positive_part(terms$constants, gain)) > 0
  is_same <- terms$rate[gain] == terms$rate[loss] & terms$weight[gain] == -terms$weight[loss]
  gain_from <- terms$partner[gain]
  loss_to <- terms$partner[loss]
  is_together <- terms$bracket[gain] > 0 & terms$bracket[gain] == terms$bracket[loss]
  is_unclaimed <- !terms$shape[loss] %in% terms$shape[gains]
  # Recovery and infection, g * I - b * S * I, have the form of admission to a limited number of
  # beds, a * I * (1 - H / K). But beds hold fewer people than the source, and empty by themselves.
  are_beds <- initial[terms$row[loss]] <= initial[loss_to] &
    (is_together | !terms$is_number[loss]) &
    terms$row[loss] %in% terms$row[terms$is_own & terms$sign < 0]
  is_exchange <- terms$carries_row[loss] & !terms$carries_row[gain] & !are_beds
  is_free <- ifelse(
    is.na(loss_to), is.na(gain_from) | is_same | (is_together & is_unclaimed),
    loss_to == gain_from & !is_exchange
  )
  is_free <- is_free & !is_crowding(terms, loss)
  is_reduction <- terms$n_carriers[gain] == 0 & !terms$carries_row[loss]
  kept <- which(is_related & (is_reduction | (is_free & terms$n_carriers[gain] > 0)))
  # In (a * A + b * B) * (n - A), each loss is the same multiple of its own gain.
  ratio <- signif(terms$size[loss[kept]] / terms$size[gain[kept]], 10)
  multiple <- group_ids(terms$row[loss[kept]], ratio)
  # Equal parameters say more than a bracket does, and equal numbers less.
  kept <- kept[order(
    !is_same[kept] | terms$is_number[loss[kept]], !is_together[kept], -tabulate(multiple)[multiple],
    !is_same[kept], tabulate(gain[kept])[gain[kept]]
  )]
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
  elsewhere <- terms$partner[term]
  is_free <- is.na(elsewhere) | (elsewhere == terms$partner[loss]) %in% TRUE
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

# In (1 - p) * b * I * (1 - m * I), the member p * b * m * I^2 is to the loss as -p * b * I is to
# the gain. Such terms are members too.
scaled_members <- function(terms, pairs, members) {
  longer <- subset_terms(members, terms$shape[members$term] != terms$shape[members$gain])
  both <- equal_pairs(longer$gain, pairs$gain)
  term <- longer$term[both$i]
  gain <- pairs$gain[both$j]
  loss <- pairs$loss[both$j]
  level <- which(terms$row %in% terms$row[gain] & terms$shape %in% terms$shape[gain])
  keys <- function(rows) product_keys(terms$factors[rows, , drop = FALSE])
  weights <- c(terms$weight[level], terms$weight[term] * terms$weight[gain] / terms$weight[loss])
  kind <- group_ids(
    terms$row[c(level, term)], c(keys(level), keys(term) - keys(loss) + keys(gain)),
    signif(weights, 12)
  )
  found <- level[match(kind[length(level) + seq_along(term)], kind[seq_along(level)])]
  subset_terms(list(gain = gain, term = found), which(found != gain & terms$sign[found] < 0))
}

with_saturations <- function(terms, initial) {
  terms$lead <- seq_along(terms$row)
  terms$partner <- partner_states(terms)
  pairs <- saturation_pairs(terms, initial)
  members <- saturation_members(terms, pairs)
  members <- Map(c, members, scaled_members(terms, pairs, members))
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

# Whether a term's rate is that of `root` times more. For a mere number, the weights must agree.
is_multiple <- function(terms, root, term) {
  unit <- abs(terms$weight[root])
  has_unit <- unit == abs(terms$weight[term]) & (unit != 1 | !terms$carries_row[root])
  terms$rate[root] != terms$rate[term] & !terms$is_birth[term] &
    divides(terms$constants[root, , drop = FALSE], terms$constants[term, , drop = FALSE]) &
    (!terms$is_number[root] | has_unit)
}

# Pairs of a `root` such as k * E and a `term` such as -p * k * E, among some `rows`.
deduction_pairs <- function(terms, rows) {
  rows <- rows[is_mixed(terms, rows)]
  side <- group_ids(terms$row[rows], terms$shape[rows]) * terms$sign[rows]
  pairs <- equal_pairs(side, -side)
  pairs <- list(root = rows[pairs$i], term = rows[pairs$j])
  is_smaller <- abs(terms$size[pairs$term]) <= abs(terms$size[pairs$root])
  subset_terms(pairs, is_smaller & is_multiple(terms, pairs$root, pairs$term))
}

# For each term, the state that gains what it loses, or the reverse. The state that takes the
# share p of something is no such partner to the one that takes 1 - p.
partner_states <- function(terms) {
  is_deduction <- seq_along(terms$row) %in% deduction_pairs(terms, seq_along(terms$row))$term
  replace(terms$row[terms$opposite], which(is_deduction != is_deduction[terms$opposite]), NA)
}

# Joins k * E and -p * k * E, with any other multiples of k * E beside them.
with_complements <- function(terms) {
  open <- which(!terms$is_saturated)
  open <- open[is_mixed(terms, open)]
  pairs <- deduction_pairs(terms, open)
  # An own gain that another state pays for is a birth, and not a smaller loss.
  is_paid <- terms$is_own & terms$sign > 0 & !terms$opposite %in% c(NA, open)
  pairs <- subset_terms(pairs, !is_paid[pairs$term])
  roots <- setdiff(pairs$root, pairs$term)
  group <- group_ids(terms$row[open], terms$shape[open])
  pairs <- equal_pairs(group[match(roots, open)], group)
  kept <- is_multiple(terms, roots[pairs$i], open[pairs$j]) & !open[pairs$j] %in% roots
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
