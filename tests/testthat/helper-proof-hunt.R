# Random models, and a hunt for counter-examples to their claims in plain R and deSolve.

by_chance <- function(chance) stats::runif(1) < chance

# A pathogen in water, vectors and a second strain, each given to `flow()`.
flows_beside <- function(with, scale, flow) {
  if (with[["W"]]) {
    flow("", "W", if (by_chance(0.2)) "s * I + o * W" else "s * I")
    flow("W", "", "z * W")
  }
  if (with[["Y"]]) {
    flow("", "X", if (by_chance(0.5)) "A" else "m * (X + Y)")
    flow("X", "Y", paste0("c * X * I", scale))
    for (state in c("X", "Y")) flow(state, "", paste("m *", state))
  }
  if (with[["Z"]]) {
    flow("S", "Z", paste0("b * f * S * Z", scale))
    flow("Z", "", "n * Z")
  }
}

# A flow that no textbook has.
odd_flow <- function(people, parameter, flow) {
  from <- sample(people, 1)
  other <- sample(people, 1)
  shape <- sample(c("", paste("*", other), sprintf("/ (1 + %s)", other)), 1, prob = c(3, 3, 1))
  flow(from, sample(c("", setdiff(people, from)), 1), paste(parameter, "*", from, shape))
}

# A case has the `rates` as text. Transmission is in proportion to `b`.
random_proof_case <- function() {
  flows <- list()
  flow <- function(from, to, rate) flows[[length(flows) + 1]] <<- c(from, to, rate)
  chances <- c(E = 0.4, J = 0.2, R = 0.75, V = 0.25, W = 0.12, Y = 0.2, Z = 0.08)
  with <- vapply(chances, by_chance, NA)
  present <- function(states) states[with[states]]
  people <- c("S", "I", present(c("E", "J", "R", "V", "Z")))
  total <- sprintf("(%s)", paste(people, collapse = " + "))
  scale <- sample(c("", " / N", paste(" /", total)), 1)
  source <- if (with[["Y"]]) "Y" else if (with[["J"]]) "(I + h * J)" else "I"
  shapes <- c("", " / (1 + a * I)", " * (1 + a * I)", " / (1 + a * S)")
  shape <- sample(shapes, 1, prob = c(12, 3, 3, 1))
  water <- if (with[["W"]]) " + W / (K + W)" else ""
  force <- sprintf("b * (%s%s%s%s)", source, scale, shape, water)
  first <- c(present("E"), "I")[1]
  last <- c(present("J"), "I")[1]
  flow("", "S", sample(c("L", "mu * N", paste("mu *", total)), 1, prob = c(3, 1, 2)))
  for (state in people) flow(state, "", paste("mu *", state))
  flow("S", first, paste(force, "* S"))
  flow(last, c(present("R"), "S")[1], paste("g *", last))
  if (with[["E"]]) flow("E", "I", "k * E")
  if (with[["E"]] && by_chance(0.15)) flow("E", "I", paste("x *", force, "* E"))
  if (with[["J"]]) flow("I", "J", "j * I")
  if (with[["V"]]) {
    flow("S", "V", "v * S")
    if (by_chance(0.7)) flow("V", first, paste("e *", force, "* V"))
    if (by_chance(0.5)) flow("V", "S", "u * V")
  }
  if (with[["R"]]) {
    if (by_chance(0.3)) flow("R", "S", "w * R")
    if (by_chance(0.12)) flow("R", first, paste("r *", force, "* R"))
    if (by_chance(0.15)) flow("R", "I", "l * R")
  }
  flows_beside(with, scale, flow)
  if (by_chance(0.35)) flow("I", if (by_chance(0.5)) "D" else "", "d * I")
  if (by_chance(0.1)) flow("I", c(present("R"), "S")[1], "q * I / (1 + y * I)")
  if (by_chance(0.04)) flow("S", "", "H")
  for (k in seq_len(sample(0:2, 1, prob = c(5, 3, 1)))) odd_flow(people, paste0("p", k), flow)
  flows <- do.call(rbind, flows)
  states <- setdiff(c(people, flows[, 1:2]), "")
  rates <- vapply(states, function(state) {
    gains <- sprintf("+ (%s)", flows[flows[, 2] == state, 3])
    paste(c(0, gains, sprintf("- (%s)", flows[flows[, 1] == state, 3])), collapse = " ")
  }, "")
  list(rates = rates)
}

# The rates of all states but the count of deaths, as a function of them.
plain_rates <- function(case, values) {
  rates <- case$rates[names(case$rates) != "D"]
  reads <- sprintf("%s <- .y[[%d]]", names(rates), seq_along(rates))
  code <- sprintf("function(.y) {%s; c(%s)}", paste(reads, collapse = "; "), toString(rates))
  eval(str2lang(code), list2env(as.list(values), parent = baseenv()))
}

plain_slopes <- function(rates, at) {
  vapply(seq_along(at), function(j) Im(rates(at + 1e-30i * (seq_along(at) == j))) * 1e30, at)
}

# Rows at times that double up to `end`, or NULL if the solver gives up.
plain_path <- function(rates, start, end = 2^16, solver = deSolve::lsoda) {
  times <- c(0, 2^(-2:log2(end)))
  utils::capture.output(path <- tryCatch(suppressWarnings(solver(
    start, times, function(t, y, parms) list(rates(y)), NULL,
    rtol = 1e-8, atol = 1e-30, maxsteps = 8000
  )), error = function(problem) cbind(NA)))
  if (identical(unname(path[, 1]), times) && all(is.finite(path))) path[, -1, drop = FALSE]
}

# Where a start without infection settles. At rest, lsoda would never turn to its stiff method.
plain_rest <- function(rates, start) {
  path <- plain_path(rates, start, 2^24, deSolve::lsode)
  if (!is.null(path)) path[nrow(path), ] * (abs(path[nrow(path), ]) > 1e-20)
}

# A random start. Hosts and vectors each add up to 1, so conserved totals are the same in all.
plain_start <- function(states, empty = NULL) {
  start <- setNames(exp(stats::runif(length(states), -5, 2)) * !states %in% empty, states)
  for (own in split(states, ifelse(states %in% c("X", "Y"), "X", states == "W"))) {
    if (own[1] != "W") start[own] <- start[own] / sum(start[own])
  }
  start
}

# The `b` at which a small infection neither grows nor shrinks, and the `rest` without infection.
plain_threshold <- function(case, values, start) {
  rest <- plain_rest(plain_rates(case, values), start)
  own <- rest == 0
  growth <- function(log_b) {
    slopes <- plain_slopes(plain_rates(case, replace(values, "b", exp(log_b))), rest)
    max(Re(eigen(slopes[own, own], only.values = TRUE)$values))
  }
  if (isTRUE(sum(rest) > 1e-6 && rest[["I"]] == 0) && growth(-25) < 0 && growth(25) > 0) {
    list(b = exp(stats::uniroot(growth, c(-25, 25), tol = 1e-6)$root), rest = rest)
  }
}

# For each claim, whether one draw of the parameters broke it; NA if that could not be tried.
plain_hunt <- function(case) {
  states <- setdiff(names(case$rates), "D")
  names <- setdiff(all.vars(str2expression(case$rates)), states)
  values <- setNames(exp(stats::runif(length(names), -3.5, 2)), names)
  values[["mu"]] <- exp(stats::runif(1, -4, -1))
  rates <- plain_rates(case, values)
  inflows <- vapply(seq_along(states), function(i) rates(replace(plain_start(states), i, 0))[i], 0)
  if (any(inflows < -1e-12, na.rm = TRUE)) {
    return(c(TRUE, NA, NA, NA))
  }
  # A total that is not conserved may start anywhere.
  scaled <- function(start) {
    is_open <- if (startsWith(case$rates[["S"]], "0 + (mu * (")) states == "W" else TRUE
    start * ifelse(is_open & !states %in% c("X", "Y"), exp(stats::runif(1, -3, 6)), 1)
  }
  end_at <- function(b) {
    path <- plain_path(plain_rates(case, replace(values, "b", b)), scaled(plain_start(states)))
    if (is.null(path)) NA else path[nrow(path) - 0:1, ]
  }
  early <- plain_path(rates, scaled(plain_start(states)), 2^7)
  threshold <- plain_threshold(case, values, plain_start(states, setdiff(states, c("S", "X"))))
  if (is.null(threshold)) {
    return(c(FALSE, any(early > 1e12), NA, NA))
  }
  apart <- function(x, y) anyNA(x) || any(abs(t(x) - y) > 1e-4 * max(y))
  above <- threshold$b * exp(stats::runif(1, 0.1, 3))
  ends <- lapply(rep(above, 2), end_at)
  c(
    FALSE, any(early > 1e12),
    apart(end_at(threshold$b * stats::runif(1, 0.8, 0.98)), threshold$rest),
    anyNA(ends[[1]]) || apart(rbind(ends[[1]], ends[[2]]), ends[[1]][1, ])
  )
}

# The numbers that a refutation gives, by name.
stated_values <- function(argument) {
  pattern <- "(?<![+] )\\b\\w+ = -?[0-9.]*[0-9](e[-+]?[0-9]+)?"
  pairs <- regmatches(argument, gregexpr(pattern, argument, perl = TRUE))[[1]]
  setNames(as.double(sub(".* = ", "", pairs)), sub(" = .*", "", pairs))
}

# Whether plain R bears out the counter-example to a claim.
is_counter_example <- function(case, claim, argument) {
  stated <- stated_values(argument)
  states <- setdiff(names(case$rates), "D")
  rates <- plain_rates(case, stated[!names(stated) %in% states])
  point <- stated[states]
  if (claim == 1) {
    return(any(point == 0 & rates(point) < 0))
  }
  if (claim == 2) {
    return(any(rates(plain_start(states) * 1e6) > 0))
  }
  slopes <- plain_slopes(rates, point)
  is_rest <- all(abs(rates(point)) <= 1e-7 * abs(slopes) %*% point)
  # All are made susceptible, which keeps each conserved total.
  start <- replace(0 * point, "S", sum(point[!states %in% c("W", "X", "Y")]))
  if ("X" %in% states) start[["X"]] <- sum(point[c("X", "Y")])
  rest <- plain_rest(rates, start)
  if (is.null(rest)) {
    return(FALSE)
  }
  own <- rest == 0
  growth <- function(x) max(Re(eigen(x, only.values = TRUE)$values))
  invades <- growth(plain_slopes(rates, rest)[own, own]) > 0
  is_rest && any(point[own] > 0) && if (claim == 3) !invades else invades && growth(slopes) > 0
}
