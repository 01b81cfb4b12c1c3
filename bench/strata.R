cat("\n## Strata\n\n| Work | With strata | Flattened | Ratio |\n|---|---|---|---|\n")

ages <- c("0-17", "18-44", "45-64", "65+")
contacts <- 0.02 + 0.06 * exp(-abs(outer(1:4, 1:4, "-")))

# Each place is linked to those within `reach` of it on a ring.
travel_matrix <- function(n, reach) {
  apart <- abs(outer(1:n, 1:n, "-"))
  apart <- pmin(apart, n - apart)
  weights <- (apart <= reach) / (1 + apart)^3
  weights / rowSums(weights)
}

stages <- "
  flow(S, E) <- force * S
  flow(E, P) <- 0.6 * E / 3
  flow(E, A) <- 0.4 * E / 3
  flow(P, I) <- P / 2
  flow(A, R) <- A / 5
  flow(I, H) <- severe * I / 4
  flow(I, R) <- (1 - severe) * I / 4
  flow(H, D) <- H / 50
  flow(H, R) <- H / 10"

# One place in ten, so that the outbreak is alike at every size.
seeds_among <- function(people) replace(0 * people, seq(1, length(people) / 4, by = 10), 10)

initial_stages <- function(people, seeds, nobody) {
  c(list(S = people - seeds, I = seeds), setNames(rep(list(nobody), 6), c(
    "E", "P", "A", "H", "R", "D"
  )))
}

# Each gives a function that builds the model of `n` places.
stratified <- function(n, reach = n) {
  strata <- list(place = paste0("p", 1:n), age = ages)
  people <- array(1e4, lengths(strata), strata)
  parameters <- list(
    M = array(travel_matrix(n, reach), c(n, n), strata[c(1, 1)]),
    C = array(contacts, c(4, 4), strata[c(2, 2)]), N = people,
    severe = setNames(c(0.01, 0.02, 0.05, 0.2), ages)
  )
  initial <- initial_stages(people, seeds_among(people), 0)
  equations <- c("force <- 2 * C %*% (M %*% ((P + I + A / 2) / N))", stages)
  function() epi_model(equations, parameters, initial, strata)
}

flattened <- function(n, reach = n) {
  people <- rep(1e4, 4 * n)
  parameters <- list(
    M = travel_matrix(n, reach), C = contacts, N = people, share = c(0.01, 0.02, 0.05, 0.2), n = n
  )
  initial <- initial_stages(people, seeds_among(people), 0 * people)
  equations <- c(
    "force <- c(M %*% matrix((P + I + A / 2) / N, n) %*% t(2 * C))",
    "severe <- rep(share, each = n)", stages
  )
  function() epi_model(equations, parameters, initial)
}

pair_row <- function(work, seconds) {
  cat(sprintf(
    "| %s | %s | %s | %.2fx |\n", work, time_text(seconds[1]), time_text(seconds[2]),
    seconds[1] / seconds[2]
  ))
}

solver_of <- function(build) {
  model <- build()
  function() epi_solve(model, 0:200)
}

builders <- list(stratified(100), flattened(100))
solvers <- lapply(builders, solver_of)
stopifnot(isTRUE(all.equal(unname(as.matrix(solvers[[1]]())), unname(as.matrix(solvers[[2]]())))))
pair_row("100 places by 4 ages by 8 stages, all linked: building", time_calls(builders))
pair_row("The same: solving 200 days", time_calls(solvers))

cat("\n| Places linked to 4 neighbours | Building | Solving | Model |\n|---|---|---|---|\n")
for (n in c(100, 300, 1000)) {
  build <- stratified(n, 2)
  seconds <- time_calls(list(build, solver_of(build)), batches = 3)
  cat(sprintf(
    "| %d | %s | %s | %.1f MB |\n", n, time_text(seconds[1]), time_text(seconds[2]),
    utils::object.size(build()$compiled[c("system", "layout", "flows")]) / 2^20
  ))
}
