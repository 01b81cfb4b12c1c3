# Random models whose flows, F and V are known by construction, and ways to write them.
#
# A flow's rate is a `rate` times a `state`. `parts` is that rate multiplied out.

random_flow <- function(from, to, rate, state = from, parts = rate) {
  list(from = from, to = to, rate = rate, state = state, parts = parts)
}

# A flow that is shared between two states.
shared_flows <- function(from, to, rate, share, parts = rate) {
  taken <- paste(share, "*", parts)
  list(
    random_flow(from, to[1], paste0(share, " * (", rate, ")"), parts = taken),
    random_flow(
      from, to[2], sprintf("(1 - %s) * (%s)", share, rate),
      parts = c(parts, paste0("-", taken))
    )
  )
}

random_epidemic <- function() {
  n <- sample(4, 1)
  stages <- paste0("I", seq_len(n))
  is_open <- stats::runif(1) < 0.5
  infectious <- union(stages[stats::runif(n) < 0.5], stages[n])
  parts <- sprintf("b%s * %s / N", infectious, infectious)
  force <- sprintf("(%s) / N", paste0("b", infectious, " * ", infectious, collapse = " + "))
  flows <- if (n > 1 && stats::runif(1) < 0.5) {
    shared_flows("S", stages[c(n, 1)], force, "p", parts)
  } else {
    list(random_flow("S", "I1", force, parts = parts))
  }
  n_infections <- length(flows)
  for (i in seq_len(n)) {
    onward <- c(stages, "R")[i + 1]
    others <- setdiff(c(stages, "R"), c(stages[i], onward))
    rate <- paste0("k", i)
    flows <- c(flows, if (length(others) > 0 && stats::runif(1) < 0.6) {
      shared_flows(stages[i], c(others[sample(length(others), 1)], onward), rate, paste0("q", i))
    } else {
      list(random_flow(stages[i], onward, rate))
    })
  }
  if (stats::runif(1) < 0.5) flows <- c(flows, list(random_flow("R", "S", "w")))
  states <- c("S", stages, "R")
  if (is_open) {
    flows <- c(flows, list(random_flow(NA, "S", "mu", "N")), lapply(states, random_flow, NA, "mu"))
  }
  names <- setdiff(all.vars(parse(text = vapply(flows, `[[`, "", "rate"))), c(states, "N"))
  initial <- setNames(round(c(600, stats::runif(n + 1, 0, 100))), states)
  values <- c(setNames(round(stats::runif(length(names), 0.05, 0.95), 4), names), N = sum(initial))
  list(
    flows = flows, n_infections = n_infections, stages = stages, values = values, initial = initial
  )
}

flow_value <- function(flow, values) {
  eval(str2lang(sprintf("(%s) * %s", flow$rate, flow$state)), as.list(values))
}

# The flows are linear in one infected state, if S is N and the others are 0.
constructed_matrices <- function(epidemic) {
  stages <- epidemic$stages
  new <- other <- matrix(0, length(stages), length(stages))
  for (j in seq_along(stages)) {
    point <- replace(0 * epidemic$initial, c("S", stages[j]), c(epidemic$values[["N"]], 1))
    for (k in seq_along(epidemic$flows)) {
      flow <- epidemic$flows[[k]]
      sides <- (stages %in% flow$to) - (stages %in% flow$from)
      change <- flow_value(flow, c(epidemic$values, point)) * sides
      if (k <= epidemic$n_infections) {
        new[, j] <- new[, j] + change
      } else {
        other[, j] <- other[, j] - change
      }
    }
  }
  list(F = new, V = other)
}

spelled_rate <- function(state, flows, style) {
  gains <- Filter(function(flow) state %in% flow$to, flows)
  losses <- Filter(function(flow) state %in% flow$from, flows)
  written <- function(flows, sign) {
    unlist(lapply(flows, function(flow) {
      if (style == "expanded") {
        paste(sign, flow$state, "*", flow$parts)
      } else {
        sprintf("%s (%s) * %s", sign, flow$rate, flow$state)
      }
    }))
  }
  out <- if (style == "factored" && length(losses) > 0) {
    sprintf("- %s * (%s)", state, paste(vapply(losses, `[[`, "", "rate"), collapse = " + "))
  } else {
    written(losses, "-")
  }
  paste(sample(c(written(gains, "+"), out)), collapse = " ")
}

spellings <- c("plain", "expanded", "factored", "flow", "function", "total", "implied", "numbers")

spelled_model <- function(epidemic, style) {
  states <- names(epidemic$initial)
  values <- epidemic$values
  rate_style <- if (style == "implied") sample(spellings[1:3], 1) else style
  rates <- vapply(states, spelled_rate, "", epidemic$flows, rate_style)
  block <- sprintf("deriv(%s) <- %s", states, rates)
  initial <- epidemic$initial
  if (style == "flow") {
    block <- vapply(epidemic$flows, function(flow) {
      line <- sprintf("flow(%s, %s) <- (%s) * %s", flow$from, flow$to, flow$rate, flow$state)
      gsub("NA", "NULL", line)
    }, "")
  } else if (style == "function") {
    code <- sprintf("function(t, y, p) with(as.list(c(y, p)), list(c(%s)))", toString(rates))
    block <- eval(str2lang(code))
  } else if (style == "total") {
    block <- c(block, paste("N <-", paste(sample(states), collapse = " + ")))
    values <- values[names(values) != "N"]
  } else if (style == "implied") {
    block <- c(block[-1], paste("S <- N -", paste(states[-1], collapse = " - ")))
    initial <- initial[-1]
  } else if (style == "numbers") {
    with_numbers <- function(x) deparse1(do.call(substitute, list(x, as.list(values))))
    block <- vapply(parse(text = block), with_numbers, "")
    values <- NULL
  }
  epi_model(block, values, initial = initial)
}

# The total rate between each pair of states at the initial values, in order.
flow_table <- function(from, to, rates) c(tapply(rates, paste(from, to), sum))

derived_flow_table <- function(model) {
  flows <- derive_flows(model$compiled)
  states <- model$compiled$states
  rates <- c(graph_values(flows$compiled, flows$node, model$compiled$initial))
  flow_table(states[flows$from], states[flows$to], rates)
}

constructed_flow_table <- function(epidemic) {
  flows <- epidemic$flows
  end <- function(side) vapply(flows, function(flow) as.character(flow[[side]]), "")
  rates <- vapply(flows, flow_value, 0, c(epidemic$values, epidemic$initial))
  flow_table(end("from"), end("to"), rates)
}
