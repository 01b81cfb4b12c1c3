# Rt of a part of the infected states: of the cycles that are present, of each cycle, or of each
# level of a stratum. `entries` holds the arguments of batch_numbers(), with a set for each point.

# The places among the infected states of each group's members, named. NULL without `by`.
rt_groups <- function(plan, problem, by) {
  if (is.null(by)) {
    return(NULL)
  }
  compiled <- plan$compiled
  levels <- layout_levels(compiled, "state")
  check_choice(by, c("cycle", names(levels)), "by")
  if (by == "cycle") {
    members <- possible_cycles(plan, problem)
    return(setNames(members, cycle_names(members, compiled$states[plan$infected])))
  }
  groups <- split(seq_along(plan$infected), levels[[by]][plan$infected], drop = TRUE)
  if (length(groups) == 0) abort("argument", "No infected state has the stratum ", quoted(by), ".")
  groups
}

# A link counts if any time, run or event may open it.
possible_cycles <- function(plan, problem) {
  compiled <- plan$compiled
  varied <- read_sets(compiled, run_values(problem$setup))$places$slot
  varied <- c(varied[!is.na(varied)], event_slots(compiled), compiled$input_slots)
  compiled$values[varied[compiled$values[varied] == 0]] <- 0.5
  times <- unique(stats::quantile(problem$times, 0:8 / 8, names = FALSE, type = 1))
  links <- list(new = FALSE, other = FALSE)
  reading <- NULL
  for (time in times) {
    reading <- read_at(compiled, generic_point(length(compiled$initial)), time, reading)
    split <- split_rates(plan$model, reading, plan$infected, plan$new_infections)
    links <- Map(`|`, links, possible_links(split, time))
  }
  cycle_members(links$new, links$other)
}

# A row for each of the plan's groups, or one, and a column for each point.
grouped_numbers <- function(entries, heads, plan) {
  if (is.null(plan$groups)) {
    present_numbers(entries, heads)
  } else if (plan$by == "cycle") {
    do.call(rbind, lapply(plan$groups, block_numbers, entries = entries))
  } else {
    vapply(seq_len(nrow(heads)), level_numbers, numeric(length(plan$groups)), entries, plan$groups)
  }
}

entry_states <- function(entries) (entries$rows - 1) %% entries$order + 1

# The next-generation numbers of the states `own` by themselves, at some `points`.
block_numbers <- function(entries, own, points = seq_len(nrow(entries$values))) {
  rows <- match(entry_states(entries), own) + length(own) * (entries$rows > entries$order)
  columns <- match(entries$columns, own)
  kept <- which(!is.na(rows + columns))
  batch_numbers(length(own), rows[kept], columns[kept], entries$values[points, kept, drop = FALSE])
}

# Without the cycles in which nobody is infected, unless nobody is at all.
present_numbers <- function(entries, heads) {
  is_partial <- !rowSums(heads != 0) %in% c(0, ncol(heads))
  rt <- numeric(nrow(heads))
  rt[!is_partial] <- block_numbers(entries, seq_len(entries$order), which(!is_partial))
  partial <- which(is_partial)
  is_used <- cbind(heads[partial, , drop = FALSE], entries$values[partial, , drop = FALSE]) != 0
  is_used[is.na(is_used)] <- TRUE
  # Whole numbers, so that equal patterns have exactly equal keys.
  patterns <- c(is_used %*% round(2^30 * scattered_numbers(ncol(is_used), 0.5)))
  for (alike in split(seq_along(partial), group_ids(patterns))) {
    own <- present_states(entries, is_used[alike[1], ])
    rt[partial[alike]] <- block_numbers(entries, own, partial[alike])
  }
  rt
}

# `is_used` says which infected states, and then which entries, are not 0.
present_states <- function(entries, is_used) {
  seeds <- which(is_used[seq_len(entries$order)])
  links <- which(is_used[-seq_len(entries$order)])
  from <- entries$columns[links]
  to <- entry_states(entries)[links]
  group <- cycle_groups(from, to, entries$order)
  present <- which(group %in% group[seeds])
  spreads <- any(entries$rows[links] > entries$order & group[from] == group[to] & from %in% present)
  # Those who are on no cycle yet count for the ones that they will start.
  if (spreads) present else union(seeds, reachable(seeds, from, to))
}

# At one point, the cases anywhere that a typical case of each group causes. Its cases are of the
# mix that the group would keep by itself, or else of the mix that it receives.
level_numbers <- function(point, entries, groups) {
  m <- entries$order
  both <- summed_cells(c(2 * m, m), entries$rows, entries$columns, entries$values[point, ])
  matrices <- lapply(c(new = m, other = 0), function(above) {
    both[above + seq_len(m), , drop = FALSE]
  })
  matrices$stay <- if (all(is.finite(both))) solved(matrices$other)
  if (is.null(matrices$stay) || !is.null(split_fault(matrices))) {
    return(rep(NA_real_, length(groups)))
  }
  born <- unique(entries$rows[entries$rows > m]) - m
  k <- matrix(0, m, m)
  k[born, ] <- matrices$new[born, , drop = FALSE] %*% matrices$stay
  vapply(groups, function(own) {
    if (any(own %in% born)) own <- intersect(own, born)
    mix <- rowSums(k[own, , drop = FALSE])
    if (all(mix == 0)) mix <- mix + 1
    inner <- eigen(k[own, own, drop = FALSE], symmetric = FALSE)
    leading <- which.max(Re(inner$values))
    if (Re(inner$values[leading]) > 0) mix <- Mod(inner$vectors[, leading])
    sum(k[, own, drop = FALSE] %*% mix) / sum(mix)
  }, 0)
}
