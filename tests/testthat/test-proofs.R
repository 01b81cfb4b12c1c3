# Which claims have a proof, in the reading that assumes nothing. This writes and hunts nothing.
are_proved <- function(...) {
  steps <- try_claims(exact_system(proof_model(...)))$steps
  !vapply(steps, has_failed, NA)
}

seir <- epi_proofs(proof_model(
  S = "L - b * S * I - mu * S", E = "b * S * I - (k + mu) * E", I = "k * E - (g + mu) * I",
  values = c(L = 10, mu = 0.02, b = 0.001, k = 0.2, g = 0.1), initial = c(S = 490, E = 0, I = 10)
))

test_that("the SEI model with births has all four proofs", {
  expect_named(seir, c("claim", "verdict", "argument"))
  expect_identical(seir$claim, c(
    "non-negative", "bounded", "disease-free globally stable", "endemic globally stable"
  ))
  expect_identical(seir$verdict, rep("proved", 4))
  expect_match(seir$argument[2], "S + E + I <= L/mu is positively invariant", fixed = TRUE)
  expect_match(seir$argument[3], "b I (S^0 - S)", fixed = TRUE)
  expect_match(seir$argument[4], "c1 = b S* I*/(k E*)", fixed = TRUE)
})

test_that("textbook models are proved in their usual spellings", {
  for (name in names(textbook_rates)) {
    expect_identical(are_proved(textbook_rates[[name]]), rep(TRUE, 4), label = name)
  }
})

test_that("a claim that is false for some values has no proof", {
  sir <- function(...) replace(sir_texts("L", "b * S * I"), names(c(...)), c(...))
  false_from <- list(
    harvest = list(1, sir(S = "L - b * S * I - H")),
    share = list(1, sir(S = "(1 - p) * L - b * S * I - mu * S")),
    vanishing = list(1, sir(S = "-b * S / (S + I)")),
    growth = list(2, sir(S = "a * (S + I + R) - b * S * I - mu * S")),
    shedding = list(2, c(sir_texts("L", "b * S * W"), W = "s * I + r * W - d * W")),
    imports = list(3, sir(I = "e + b * S * I - (gamma + mu) * I")),
    convex = list(3, sir_texts("L", "b * S * I * (1 + a * I)")),
    treatment = list(3, sir(I = "b * S * I - (gamma + mu) * I - r * I / (1 + a * I)")),
    closed = list(3, c(S = "-b * S * I", I = "b * S * I - g * I", R = "g * I")),
    # Deaths from disease concentrate the bites on fewer hosts.
    bites = list(3, replace(
      vector_texts("L", "A", "(S + I + R)"), "I", "b * S * Y / (S + I + R) - (gamma + mu + d) * I"
    )),
    strains = list(4, sir(S = "L - S * (b * I + c * J) - mu * S", J = "c * S * J - h * J"))
  )
  for (name in names(false_from)) {
    case <- false_from[[name]]
    expect_identical(are_proved(case[[2]]), 1:4 < case[[1]], label = name)
  }
})

test_that("totals may be weighted, and a positive function may cancel from one", {
  prey <- are_proved(
    S = "r * S * (1 - (S + I) / K) - b * S * I - a * S * P", I = "b * S * I - m * I - a * I * P",
    P = "e * a * (S + I) * P - d * P"
  )
  expect_identical(prey, c(TRUE, TRUE, FALSE, FALSE))
  expect_identical(are_proved(sir_texts("L", "b * exp(-m * I) * S * I")), 1:4 < 3)
})

test_that("a backward bifurcation is refuted, with an equilibrium below the threshold", {
  proofs <- epi_proofs(backward_model())
  expect_identical(proofs$verdict[1:3], c("proved", "proved", "refuted"))
  with(as.list(stated_values(proofs$argument[3])), {
    expect_equal(R0, b * (0.005 + 0.1 * 0.1) / 0.105, tolerance = 1e-5)
    expect_lt(R0, 1)
    expect_equal(c(S + I + V, b * (S + 0.1 * V), 0.1 * S / V), c(1, 1, 0.1 * b * I + 0.005))
  })
})

test_that("an unstable endemic point and an outward flow are refuted", {
  rates <- sir_texts("L", "b * S * I * (1 + a * I)", FALSE)
  values <- c(L = 1, mu = 0.01, gamma = 1, b = 0.02, a = 1)
  cycling <- epi_proofs(proof_model(rates, values = values))
  expect_identical(cycling$verdict[4], "refuted")
  expect_true(is_counter_example(list(rates = rates), 4, cycling$argument[4]))

  rates <- c(S = "-b * S * I - v", I = "b * S * I - g * I")
  harvested <- epi_proofs(proof_model(rates))
  expect_identical(harvested$verdict, c("refuted", "open", "open", "open"))
  expect_true(is_counter_example(list(rates = rates), 1, harvested$argument[1]))
})

test_that("a proof that needs an assumption is open, and states it", {
  vaccinated <- epi_proofs(proof_model(sir_texts("(1 - p) * L", "b * S * I", FALSE)))
  expect_identical(vaccinated$verdict, rep("open", 4))
  expect_match(vaccinated$argument, "but proved if p < 1.", fixed = TRUE)

  folded <- epi_model(
    function(t, y, parms) list(stats::qnorm(parms[["p"]]) - y), c(p = 0.9), c(S = 1)
  )
  expect_match(epi_proofs(folded)$argument[1], "but proved if p = 0.9.", fixed = TRUE)

  shares <- proof_model(
    s = "b - b * s - s * i + d * r + e * s * i", i = "s * i - (b + c + e) * i + e * i^2",
    r = "c * i - (b + d) * r + e * i * r",
    values = c(b = 0.02, c = 0.1, d = 0.1, e = 0.2), initial = c(s = 0.9, i = 0.1, r = 0)
  )
  confined <- try_claims(readings_of(exact_system(shares))[[2]])
  expect_match(proved_verdict(confined, 2)$argument$text[1], "s + i + r = 1 at", fixed = TRUE)
  # The endemic point is unstable only among starts that are no proportions.
  trial <- endemic_trial(confined$limit, 1, 0, Inf)
  trial$points[[1]]$is_unstable <- TRUE
  expect_equal(trial$points[[1]]$state, c(0.2630199, 0.2849003, 0.4520797), tolerance = 1e-6)
  expect_null(refute_endemic(confined$limit, trial))
})

test_that("the numerical check withdraws a wrong proof", {
  try <- try_claims(exact_system(proof_model(textbook_rates$si)))
  try$steps[[2]]$shown[[1]]$gain <- try$reading$zero
  try$steps[[2]]$shown[[1]]$paces <- list(try$reading$one * 1000)
  try$steps[[4]]$gradient[[1]] <- -try$steps[[4]]$gradient[[1]]
  for (claim in c(2, 4)) expect_identical(proved_verdict(try, claim)$verdict, "open")
})

test_that("what the arguments cannot treat is refused by name, or open", {
  decay <- function(rate, ...) proof_model(sprintf("deriv(S) <- %s", rate), ...)
  event <- epi_event(list(S = ~ S / 2), at = 1)
  refused <- list(
    delays = decay("-lag(S, 1)"), switches = decay("-min(S, 0.5)"),
    fractional = proof_model("deriv(S, 0.8) <- -S"),
    inputs = epi_model("deriv(S) <- -a * S", list(a = epi_input(0:1, 1:2)), c(S = 1)),
    events = epi_solve(decay("-S"), 0:2, events = event)
  )
  for (feature in names(refused)) {
    problem <- expect_error(epi_proofs(refused[[feature]]), class = "episeries_error_unsupported")
    expect_identical(problem$feature, feature)
  }
  for (rate in c("-S * cos(t)", "-sqrt(S)", "log(a) - S", "1 / (a - b) - S")) {
    expect_false(any(epi_proofs(decay(rate))$verdict == "proved"), label = rate)
  }
})

test_that("proofs print and typeset, after rows are picked or saved", {
  expect_output(print(seir), "endemic globally stable +proved.*be as above")
  saved <- unserialize(serialize(seir, NULL))
  latex <- toLatex(saved[saved$claim == "endemic globally stable", ])
  expect_s3_class(latex, "Latex")
  expect_match(paste(latex, collapse = " "), "\\frac{S}{{S}^{*}}", fixed = TRUE)
  saved$argument[1] <- "50% of \\input{x}"
  expect_match(toLatex(saved[1, ])[2], "50\\% of \\textbackslash{}input", fixed = TRUE)
  expect_error(toLatex(seir["claim"]), class = "episeries_error_argument")
})

test_that("plain R finds no counter-example to what is proved of random models", {
  withr::local_seed(3)
  n_stable <- 0
  for (k in 1:5) {
    case <- random_proof_case()
    proved <- are_proved(case$rates)
    n_stable <- n_stable + sum(proved[3:4])
    if (proved[3]) expect_false(any(proved & plain_hunt(case)), label = toString(case$rates))
  }
  expect_gt(n_stable, 1)
})
