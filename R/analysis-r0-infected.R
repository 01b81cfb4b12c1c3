# Which states are infected, and which terms are new infections.
#
# A gain by contact has a susceptible side and `drivers`; any other gain is driven by its one
# carrier. That gives a directed graph from drivers to the states that they fill. The infected
# states are those on its cycles through a contact: E and I, say, but not R, which leads back to
# infection only as the susceptible side of another contact.

# Evidence that a gain is an infection, from best to worst. Only the best kind present is used,
# so that logistic growth or predation is not taken for an infection beside a real one.
# Infection moves all that the susceptible lose, where a predator gains only a share of its prey.
evidence <- c(moved = 1, shared = 2, contact = 3, saturated = 4, none = 5)

# The carriers of the pieces with these leads, as pairs. In S - S * exp(-b * I), I counts too.
piece_carriers <- function(found, leads, compiled) {
  terms <- found$terms
  pairs <- equal_pairs(terms$shape[leads], found$carriers$shape)
  carriers <- list(lead = leads[pairs$i], state = found$carriers$state[pairs$j])
  escapes <- which(terms$is_saturated & terms$sign < 0 & terms$lead %in% leads)
  moving <- positive_part(terms$moving, escapes)
  for (cell in which(node_kind(compiled, moving) == "exp")) {
    states <- as.integer(graph_leaves(compiled, moving[cell], "state"))
    lead <- terms$lead[escapes[row(moving)[cell]]]
    carriers <- Map(c, carriers, list(rep(lead, length(states)), states))
  }
  subset_terms(carriers, !duplicated(group_ids(carriers$lead, carriers$state)))
}

# An edge `from` each driver `to` the state that it fills, with the piece's `lead`, its
# `susceptible` state if it has one, and the `evidence` that it is an infection.
driver_edges <- function(found, compiled) {
  terms <- found$terms
  leads <- which(terms$lead == seq_along(terms$row) & terms$is_gain)
  pairs <- piece_carriers(found, leads, compiled)
  lead <- pairs$lead
  state <- pairs$state
  losses <- list(shape = terms$shape[!terms$is_gain], state = terms$row[!terms$is_gain])
  is_source <- (terms$source[lead] == state) %in% TRUE
  loses <- state != terms$row[lead] & is_carrier(losses, terms$shape[lead], state)
  is_fed <- state %in% terms$row[terms$is_gain & terms$sign > 0 & terms$n_carriers == 0]
  ranked <- order(!is_source, !loses, !is_fed, state == terms$row[lead], -compiled$initial[state])
  side <- ranked[match(lead, lead[ranked])]
  is_contact <- lead %in% lead[duplicated(lead)]
  is_sure <- is_source[side] & (terms$room[terms$opposite[lead]] == 0 | !terms$is_guess[lead])
  is_whole <- terms$is_spent[lead] | !is.na(terms$opposite[lead])
  kind <- ifelse(terms$is_saturated[lead], "saturated", "none")
  kind[is_contact] <- "contact"
  is_moved <- which(is_contact & is_sure)
  kind[is_moved] <- ifelse(is_whole[is_moved], "moved", "shared")
  edges <- list(
    from = state, to = terms$row[lead], lead = lead,
    susceptible = ifelse(is_contact, state[side], NA), evidence = unname(evidence[kind])
  )
  without_bystanders(subset_terms(edges, !is_contact | side != seq_along(lead)))
}

# A total in a force of infection, as in proportionate mixing, gives contacts such as S1 * S2 * I2.
# Of several drivers, the true one also fills that state by itself, as in S1 * I2^2.
without_bystanders <- function(edges) {
  is_shared <- edges$lead %in% edges$lead[duplicated(edges$lead)]
  link <- group_ids(edges$from, edges$to)
  is_proven <- link %in% link[!is_shared & !is.na(edges$susceptible)]
  subset_terms(edges, is_proven | !edges$lead %in% edges$lead[is_proven])
}

# The states that can be reached along edges, not going on from `stops`.
reachable <- function(start, from, to, stops = integer()) {
  states <- as.integer(unique(c(from, to)))
  ends <- lapply(list(from, to), match, states)
  states[.Call(C_reachable, ends[[1]], ends[[2]], states %in% start, states %in% stops)]
}

# For each of `n` states, the lowest state that it both reaches and is reached by.
cycle_groups <- function(from, to, n) {
  .Call(C_cycle_groups, as.integer(from), as.integer(to), as.integer(n))
}

# Where people also fall ill without contact, a cycle passes through the susceptible state.
without_host_edges <- function(edges, initial) {
  repeat {
    group <- cycle_groups(edges$from, edges$to, length(initial))
    inner <- which(group[edges$from] == group[edges$to] & !is.na(edges$susceptible))
    is_inside <- group[edges$susceptible[inner]] == group[edges$to[inner]]
    closed <- setdiff(group[edges$to[inner]], group[edges$to[inner[!is_inside]]])
    hosts <- edges$susceptible[inner][group[edges$to[inner]] %in% closed]
    if (length(hosts) == 0) {
      edges$group <- ifelse(group[edges$from] == group[edges$to], group[edges$to], NA)
      return(edges)
    }
    edges <- subset_terms(edges, edges$from != hosts[which.max(initial[hosts])])
  }
}

# A population that grows by contact, holds most of the people, and is all that another
# infection feeds on, is that infection's host.
is_host_group <- function(edges, group, initial) {
  members <- unique(edges$to[edges$group %in% group])
  others <- which(!edges$group %in% c(NA, group) & !is.na(edges$susceptible))
  on_members <- tapply(edges$susceptible[others] %in% members, edges$group[others], all)
  sum(initial[members]) > sum(initial) / 2 && any(on_members)
}

# The `edges`, the `infected` states, and the `rivals`: states that spread by contact too, on
# weaker evidence.
find_infected <- function(found, compiled) {
  terms <- found$terms
  initial <- compiled$initial[seq_along(compiled$states)]
  edges <- without_host_edges(driver_edges(found, compiled), initial)
  divisors <- leaf_number(compiled, unique(-terms$moving[terms$moving < 0]), "state")
  groups <- setdiff(edges$group, c(NA, edges$group[edges$to %in% divisors]))
  large <- edges$group[edges$to %in% which(initial > sum(initial) / 2)]
  hosts <- Filter(function(group) is_host_group(edges, group, initial), intersect(groups, large))
  cyclic <- edges$group %in% setdiff(groups, hosts)
  best <- min(edges$evidence[cyclic], evidence[["none"]])
  states_of <- function(keep) sort(unique(edges$to[edges$group %in% edges$group[cyclic & keep]]))
  infected <- states_of(edges$evidence == best)
  # Logistic growth is a host's, unless the infected grow so too: then it may be another strain's.
  is_saturated <- edges$evidence == evidence[["saturated"]]
  is_rival <- edges$evidence <= evidence[["contact"]] |
    (is_saturated & any(is_saturated & cyclic & edges$to %in% infected))
  # What spreads only among the infected, as an immune response does, cannot invade by itself.
  feeds_freely <- edges$evidence != evidence[["none"]] & !edges$susceptible %in% infected
  free <- states_of(feeds_freely)
  has_leader <- best < evidence[["saturated"]] && any(infected %in% free)
  followers <- if (has_leader) setdiff(infected, free)
  rivals <- c(
    intersect(setdiff(states_of(is_rival), infected), free),
    setdiff(followers, edges$to[is.na(edges$susceptible)])
  )
  infected <- setdiff(infected, followers)
  list(
    edges = edges, infected = with_silent_stages(terms, edges, infected), rivals = rivals,
    evidence = if (any(cyclic)) best else Inf
  )
}

# Adds a stage that fills only by infection and turns infectious only on a further contact.
with_silent_stages <- function(terms, edges, infected) {
  is_contact <- !is.na(edges$susceptible)
  stages <- intersect(
    edges$to[is_contact & edges$from %in% infected & edges$evidence <= evidence[["shared"]]],
    edges$susceptible[edges$to %in% infected]
  )
  filled_otherwise <- c(
    edges$to[!edges$from %in% infected | !is_contact],
    terms$row[terms$is_gain & terms$n_carriers == 0]
  )
  emptying <- terms$row[terms$is_own & terms$sign < 0]
  sort(union(infected, setdiff(intersect(stages, emptying), filled_otherwise)))
}

# The states that the user named, and those that they left out: whatever lies on a way from the
# named states back to them, and the infected states that fill them.
completed_infected <- function(search, named) {
  edges <- search$edges
  before <- reachable(named, edges$to, edges$from)
  after <- reachable(named, edges$from, edges$to)
  union(named, sort(intersect(before, c(after, search$infected))))
}

# Whether each term is part of a pathogen's logistic growth, which has the form of an infection:
# in a state that the infected shed into, that no contact fills, and that infects by contact.
is_reservoir_growth <- function(terms, edges, infected) {
  is_growth <- terms$is_saturated & terms$is_own[terms$lead]
  if (!any(is_growth)) {
    return(is_growth)
  }
  is_shed <- edges$evidence == evidence[["none"]] & edges$from %in% infected &
    edges$from != edges$to
  is_caught <- edges$evidence != evidence[["none"]] & !is_growth[edges$lead]
  reservoirs <- intersect(edges$to[is_shed], reachable(edges$from[is_caught], edges$to, edges$from))
  reservoirs <- setdiff(reservoirs, c(edges$to[is_caught], terms$row[is_growth & !terms$is_own]))
  is_growth & terms$row %in% reservoirs
}

# Whether each term is part of the new infections. With `births_are_new`, so is any inflow to a
# stage of a host's infection, and any state's own growth.
are_new_infections <- function(found, edges, infected, births_are_new = FALSE) {
  terms <- found$terms
  inflow <- terms$row %in% infected & terms$is_gain & !terms$source %in% infected
  healthy <- !found$carriers$state %in% infected
  has_driver <- terms$lead %in% edges$lead[edges$from %in% infected]
  by_contact <- terms$shape[terms$lead] %in% found$carriers$shape[healthy] |
    (terms$is_saturated & has_driver)
  new <- inflow & by_contact & !is_reservoir_growth(terms, edges, infected)
  moved <- which(terms$source %in% infected & terms$row %in% infected)
  stages <- c(terms$row[new], reachable(terms$row[new], terms$source[moved], terms$row[moved]))
  if (births_are_new) new <- new | (inflow & (terms$is_own[terms$lead] | terms$row %in% stages))
  # A cycle with no new infections would otherwise count for nothing.
  inner <- edges$from %in% infected & edges$to %in% infected
  group <- cycle_groups(edges$from[inner], edges$to[inner], max(infected))[terms$row]
  on_cycle <- terms$lead %in% edges$lead[inner & !is.na(edges$group)]
  new <- new | (inflow & on_cycle & !group %in% group[new])
  if (any(new)) new else inflow
}
