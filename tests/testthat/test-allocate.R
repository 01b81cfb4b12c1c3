ages <- list(age = c("young", "old"))

rollout_by <- function(dosing, parameters = list(), strata = ages, S = c(young = 1e4, old = 1e4)) {
  epi_model(
    c(paste("dosed <-", dosing), "flow(S, V) <- dosed; flow(V, S) <- wane * V"),
    c(parameters, wane = 1 / 200), list(S = S, V = if (is.null(strata)) 0 * S else 0), strata
  )
}

rollout <- rollout_by('allocate(supply, S - 2000, c("old", "young"))', list(supply = 200))
dosed <- function(model, ...) epi_solve(model, c(0, 80, 300), ...)[-1, c("V.old", "V.young")]
dosed_by_priority <- c(8000, 8000, 5187.198, 8000)

test_that("doses go by priority, and a served group takes only those who join it", {
  expect_close(expect_silent(dosed(rollout)), dosed_by_priority, 1e-7)
  expect_close(dosed(rollout_by('allocate(200, S - 2000, "old")')), c(8000, 8000, 0, 0))
})

test_that("a priority may be names, ranks by name, or places where there are no strata", {
  ranked <- rollout_by("allocate(200, S - 2000, rank)", list(rank = c(young = 2, old = 1)))
  for (model in list(
    ranked, rollout_by('allocate(200, S - 2000, c("old", "young"))', strata = NULL),
    rollout_by("allocate(priority = 2:1, supply = 200, waiting = S - 2000)", strata = NULL)
  )) {
    expect_close(dosed(model), dosed_by_priority, 1e-7)
  }
  swapped <- dosed(ranked, parameters = list(rank = c(old = 5, young = 3)))
  expect_close(swapped[2:1], dosed_by_priority, 1e-7)
})

places <- c(ages, list(place = c("north", "south")))
everyone <- array(1e4, c(2, 2), places)

test_that("each place can have a supply of its own, or all share one", {
  supply <- list(supply = c(south = 20, north = 200))
  own <- rollout_by('allocate(supply, S - 2000, c("old", "young"))', supply, places, everyone)
  doses <- c("V.old.north", "V.young.north", "V.old.south", "V.young.south")
  found <- epi_solve(own, c(0, 80))[2, doses]
  expect_close(found, c(8000, 5187.198, 4000 * (1 - exp(-0.4)), 0), 1e-7)
  order <- 'allocate(200, S - 2000, c("old.south", "young.north"))'
  found <- epi_solve(rollout_by(order, list(), places, everyone), c(0, 80))[2, doses]
  expect_close(found, c(0, 5187.198, 8000, 0), 1e-7)
})

test_that("those waiting may get their strata from the priority alone", {
  model <- epi_model(
    'deriv(W) <- 3 - allocate(4, W, c("old", "young"))',
    initial = list(W = 0), strata = ages
  )
  expect_close(epi_solve(model, c(0, 5))[2, c("W.old", "W.young")], c(0, 10))
})

test_that("a doubt about who comes first is an error", {
  refused <- function(dosing, pattern, ...) {
    expect_refusal(rollout_by(dosing, ...), "model", pattern)
  }
  refused('allocate(1, S, c("old", "yung"))', "yung")
  refused('allocate(1, S, c("old", "old"))', "twice")
  refused("allocate(1, S, 2:1)", "must name the levels")
  refused("allocate(1, S, c(old = 1, young = 1))", "same rank")
  refused("allocate(1, S, S)", "cannot depend on time or on the states")
  refused("allocate(1, S)", "allocate\\(supply, waiting, priority\\)")
  refused('allocate(-1, S, "old")', "0 or more")
  refused('allocate(S, S, "old")', "so is the supply")
  refused('allocate(1:2, S, "old")', "one number", strata = NULL)
  refused("allocate(1, S, 3)", "groups are", strata = NULL)
  refused('allocate(1, S, c("old", "young"))', "`place`", strata = places, S = everyone)
  expect_refusal(
    epi_model("deriv(W, 0.9) <- -allocate(1, W, 1)", initial = c(W = 1)),
    "unsupported", "fractional"
  )
})

# Small steps, in each of which every group gets what is left, or all that it can take.
stepped_rollout <- function(p, waiting, order, end, steps) {
  dt <- end / steps
  given <- 0 * waiting
  for (time in (seq_len(steps) - 0.5) * dt) {
    waning <- dt * p$wane * given
    waiting <- waiting * exp(-dt * p$risk) + waning
    supply <- dt * p$supply * (1 + 0.9 * sin(time / 3))
    doses <- replace(0 * waiting, order, diff(c(0, pmin(cumsum(waiting[order]), supply))))
    waiting <- waiting - doses
    given <- given + doses - waning
  }
  c(waiting, given)
}

test_that("random roll-outs match small steps, lose no dose and overdraw no group", {
  set.seed(27)
  for (n in c(2, 3, 5, 9, 17)) {
    levels <- paste0("a", seq_len(n))
    by_age <- function(x) setNames(x, levels)
    order <- sample(n)
    waiting <- by_age(runif(n, 0, 100) * (runif(n) > 0.2))
    p <- list(
      supply = runif(1, 2, 6) * n, wane = by_age(runif(n, 0, 0.08) * (runif(n) > 0.3)),
      risk = by_age(runif(n, 0, 0.02)), rank = by_age(order(order))
    )
    model <- epi_model(
      {
        output(offered) <- supply * (1 + 0.9 * sin(t / 3))
        doses <- allocate(offered, S, rank)
        flow(S, V) <- doses
        flow(V, S) <- wane * V
        flow(S, I) <- risk * S
        output(unused) <- offered - sum(doses)
      },
      p, list(S = waiting, V = 0, I = 0), list(age = levels)
    )
    found <- expect_silent(epi_solve(model, seq(0, 40, 0.25)))
    people <- as.matrix(found[1 + seq_len(3 * n)])
    expect_gte(min(people), 0)
    expect_close(rowSums(people), rep(sum(waiting), 161), 1e-12)
    is_short <- rowSums(people[, seq_len(n)]) > 1e-9
    expect_lt(max(abs(found$unused[is_short])), 1e-10)
    stepped <- stepped_rollout(p, waiting, order, 40, 4000)
    expect_close(people[161, seq_len(2 * n)], stepped, 1e-3, floor = 100)
  }
})

test_that("an allocation has sensitivities, sweeps, events and random runs", {
  expect_exact_slopes(rollout, c(0, 80, 300), c("supply", "wane"))
  runs <- data.frame(supply = c(30, 200))
  swept <- expect_silent(epi_sweep(rollout, c(0, 80), runs, summary = TRUE))
  expect_close(swept$V.old_final, c(6000 * (1 - exp(-0.4)), 8000))
  stopped <- dosed(rollout, events = epi_event(c(supply = 0), at = 80))
  expect_close(stopped[2, ], c(8000, 5187.198) * exp(-1.1), 1e-7)
  random <- simulate(rollout, 20, seed = 1, times = c(0, 80))
  expect_gte(min(random$S.old), 2000)
  expect_equal(mean(random$V.young[random$time == 80]), 5187.198, tolerance = 0.02)
  expect_refusal(dosed(rollout, "rk4", step = 1), "solve", "`allocate\\(\\)` needs the method")
  expect_refusal(simulate(rollout, times = 0:1, step = 1), "unsupported", "allocate")
})

test_that("many places have their own queues, as each would by itself", {
  set.seed(3)
  strata <- list(age = c("young", "middle", "old"), place = letters[1:12])
  dosing <- 'allocate(supply * (t %% 7 < 5), S, c("old", "middle", "young"))'
  supply <- setNames(runif(12, 2, 9), strata$place)
  people <- array(runif(36, 20, 60), c(3, 12), strata)
  found <- epi_solve(rollout_by(dosing, list(supply = supply), strata, people), c(0, 30, 61))
  for (place in c("a", "f", "l")) {
    alone <- rollout_by(dosing, list(supply = supply[[place]]), strata["age"], people[, place])
    wanted <- epi_solve(alone, c(0, 30, 61))[-1]
    expect_close(found[paste0(names(wanted), ".", place)], wanted, floor = 1)
  }
})

test_that("days on which nobody is left to infect say nothing about the estimates", {
  model <- epi_model(
    {
      infection <- beta * S * sum(I) / 2e4
      flow(S, I) <- infection
      flow(I, NULL) <- 0.1 * I
      flow(S, V) <- allocate(supply, S, c("old", "young"))
      flow(V, S) <- V / 200
      incidence(cases) <- sum(infection)
    },
    list(beta = 0.3, supply = 200),
    list(S = c(young = 1e4, old = 1e4), I = c(young = 10, old = 0), V = 0), ages
  )
  counts <- data.frame(time = 1:120, n = round(epi_solve(model, 0:120)$cases[-1]))
  fit <- epi_fit(model, counts, n ~ cases, c(beta = 0.25, supply = 150), "poisson", start = 0)
  means <- function(p) epi_solve(model, 0:120, parameters = p)$cases[-1]
  slopes <- vapply(1:2, function(k) {
    change <- replace(c(0, 0), k, 1e-6 * coef(fit)[k])
    (means(coef(fit) + change) - means(coef(fit) - change)) / (2 * change[k])
  }, numeric(120))
  is_live <- fitted(fit) > 0
  expect_close(vcov(fit), solve(crossprod(slopes[is_live, ] / sqrt(fitted(fit)[is_live]))), 0.05)
  expect_close(coef(fit), c(0.3, 200), 0.002)
})
