test_that("ages by doses give the known values, under their names", {
  end <- epi_solve(doses_model(), c(0, 40))[2, ]
  expect_equal(end$S.young.none, 23.911522995, tolerance = 1e-9)
  expect_equal(end$I.old.two, 9.421114556, tolerance = 1e-9)
  expect_equal(sum(end[startsWith(names(end), "I.")]), 114.7936657, tolerance = 1e-9)
  expect_identical(names(end)[2:4], c("S.young.none", "S.old.none", "S.young.one"))
})

end_of <- function(model, ...) unlist(epi_solve(model, c(0, 10), ...)[2, -1])

test_that("every form of a value gives the same model, whatever its order", {
  model <- doses_model()
  ages <- c("old", "young")
  contacts <- dose_parameters$C[ages, ]
  long <- data.frame(contact = rep(ages, each = 2), age = ages, rate = c(contacts[, ages]))
  forms <- list(
    C = contacts, C = long, C = xtabs(rate ~ age + contact, long), C = as.data.frame(contacts),
    C = setNames(long[c(2, 1, 3)], c("from", "to", "rate")),
    C = matrix(contacts[, ages], 2, dimnames = list(NULL, contact.age.group = ages)),
    C = array(contacts[, ages], c(2, 2), list(age.group = ages, contact.age.group = ages)),
    N = data.frame(age.group = ages, population = c(400, 600), proportion = 0.5, year = 2005),
    N = data.frame(X = 1:2, age = factor(ages), N = c("400", "600")),
    N = table(rep(ages, c(400, 600))), N = cbind(people = c(old = 400, young = 600))
  )
  for (i in seq_along(forms)) {
    changed <- episeries:::use_model(model, forms[i])
    expect_equal(changed$parameters, model$parameters, info = i)
  }
  starts <- list(
    S = cbind(none = c(old = 400, young = 590)), S = rbind(none = c(old = 400, young = 590)),
    S = ~ c(two = 0, none = N, one = 0) - I, S = ~ c(none = N - sum(I, over = "dose")), R = ~0
  )
  for (i in seq_along(starts)) {
    expect_equal(doses_model(initial = starts[i])$initial, model$initial, info = i)
  }
})

test_that("a doubt about a value names the stratum and the levels", {
  refused <- function(pattern, ...) {
    expect_error(doses_model(...), pattern, class = "episeries_error")
  }
  refused("\"olde\".*`age` are \"young\" and \"old\"", parameters = list(N = c(olde = 2, old = 1)))
  refused("no value for \"two\" of `dose`", parameters = list(risk = c(none = 1, one = 2)))
  refused("`age`: it has no names", parameters = list(N = c(600, 400)))
  refused("\"old\" of `age` more than once", parameters = list(N = c(old = 1, old = 2)))
  refused("more than one row for `age` \"young\"", initial = list(I = dose_initial$I[c(1, 1), ]))
  refused("numbers in `a` and `b`", parameters = list(N = data.frame(age = "old", a = 1, b = 2)))
  refused("`I` does not say which levels of `age` and `dose`", initial = list(I = 10))
  refused("`S` does not say which levels of `dose`", initial = list(S = c(young = 5, old = 4)))
  refused("`S` does not say which levels of `dose`", initial = list(S = ~N))
  refused("has no names", initial = list(R = numeric(6)))
  refused("both be named `risk.one`", parameters = list(risk.one = 1))
  refused("two columns named `R.old.none`", quote({
    output(R.old) <- risk
  }))
  expect_warning(doses_model(initial = list(S = ~ N - I)), "all of `N` at each level of `dose`")
  expect_warning(doses_model(strata = c(dose_strata, sex = list(c("f", "m")))), "`sex`")
  expect_error(epi_model(function(t, y, p) list(-y), NULL, c(y = 1), dose_strata), "block")
})

test_that("strata that share levels are told apart by name", {
  places <- c("a", "b")
  build <- function(people) {
    epi_model(
      "deriv(S) <- -k * S", list(k = data.frame(work = c("b", "a"), value = 2:1)), list(S = people),
      list(home = places, work = places)
    )
  }
  people <- matrix(1:4, 2, dimnames = list(work = places, home = places))
  expect_equal(
    end_of(build(people)),
    c(S.a.a = 1, S.b.a = 3, S.a.b = 2, S.b.b = 4) * exp(-10 * c(1, 1, 2, 2))
  )
  expect_error(build(c(a = 1, b = 2)), "could be levels of `home` or `work`")
})

test_that("operations act by name", {
  susceptible <- cbind(none = c(young = 590, old = 400), one = 0, two = 0)
  with(c(dose_parameters, list(S = susceptible)), {
    cases <- list(
      "S[dose = 'none']" = S[, 1], "S['old', ]" = S[2, ], "risk[dose = -1]" = risk[-1],
      "C['old', 'young']" = C[2, 1], "t(C) %*% N" = c(t(C) %*% N), "N %*% C" = c(N %*% C),
      "C %*% C" = C %*% C, "C %*% diag(N)" = C %*% diag(N), "outer(N, pace)" = outer(N, pace),
      "(risk * C) %*% N" = outer(c(C %*% N), risk), "N %*% pace" = sum(N * pace),
      "rowSums(C) - colSums(C)" = rowSums(C) - colSums(C), "cumsum(risk)" = cumsum(risk),
      "max(S, over = 'age')" = c(590, 0, 0), "mean(S, over = 'dose')" = rowMeans(S),
      "sum(S, over = c('dose', 'age'))" = 990, "N * c(old = 1, young = 2)" = c(1200, 400),
      "if (t > 1) risk else N" = rep(N, 3), "ifelse(N > 500, risk, 0)" = rbind(risk, 0),
      "pmin(N, 1000 * risk)" = outer(N, 1000 * risk, pmin),
      "lag(N, risk, before = pace)" = rep(pace, 3),
      "{x <- S; x[dose = 'two'] <- N; x}" = cbind(S[, 1:2], N)
    )
    outputs <- str2lang(paste0(
      "{", paste0("output(x", seq_along(cases), "_) <- ", names(cases), collapse = ";"), "}"
    ))
    first <- unlist(epi_solve(doses_model(outputs), c(0, 0.01))[1, ])
    for (i in seq_along(cases)) {
      found <- first[startsWith(names(first), paste0("x", i, "_"))]
      expect_equal(unname(found), as.vector(cases[[i]]), info = names(cases)[i])
    }
  })
})

test_that("what would go by position, or lose people, is refused", {
  cases <- c(
    "x <- S[1]" = "by position", "x <- rev(N)" = "by position", "x <- c(0, N)" = "by position",
    "x <- rowSums(S)" = "by position", "x <- C * N" = "rows or the columns",
    "x <- S[dose = 1:2] + S[dose = 2:3]" = "\"none\" and \"one\" of `dose`.*\"one\" and \"two\"",
    "x <- S[dose = 4]" = "from 1 to 3", "x <- S[dose = 'tow']" = "Did you mean `two`",
    "x <- S[doze = 1]" = "`doze` is not a stratum", "x <- sum(N, over = 'dose')" = "by `dose`",
    "x <- C %*% risk" = "by `age`", "x <- sum(C, over = 'age')" = "rowSums",
    "deriv(R) <- I[dose = 1:2]" = "of `dose`",
    "flow(R[dose = 1:2], S) <- 1" = "cannot pair",
    "flow(R[dose = 1:2], S[dose = 2:3]) <- R" = "but the flow is for",
    "flow(R[dose = 1], S[dose = 2]) <- R" = "neither end",
    "flow(R[dose = 1], S) <- R[dose = 1]" = "Only one end"
  )
  for (code in names(cases)) {
    expect_error(
      doses_model(call("{", str2lang(code))), cases[[code]],
      class = "episeries_error_model"
    )
  }
  numbered <- function(code) epi_model(code, NULL, list(S = c("0" = 1)), list(dose = 0:2))
  expect_error(numbered("deriv(S) <- S[dose = 1]"), "places or names")
  expect_named(end_of(numbered("deriv(S) <- S[dose = '0']")), c("S.0", "S.1", "S.2"))
})

test_that("states take the strata of their rates, in any order of statements", {
  model <- doses_model(
    quote({
      deriv(D) <- sum(H, over = "dose")
      flow(H, V[dose = "two"]) <- H / 2
      flow(R, H) <- R / 100
      deriv(total) <- sum(D)
    }),
    initial = list(D = 0, V = 0, H = 0, total = 1)
  )
  sides <- lapply(model$initial[c("D", "V", "H", "total")], dimnames)
  expect_identical(sides, list(D = dose_strata[1], V = dose_strata, H = dose_strata, total = NULL))
  end <- end_of(model)
  expect_equal(sum(end[grepl("^[SIRHV]", names(end))]), 1000)
  levels <- episeries:::layout_levels(model$compiled, "state")
  expect_identical(as.character(levels$dose[17:21]), c("two", "two", NA, NA, "none"))
})

test_that("overrides take single numbers, and values with other strata", {
  model <- doses_model()
  expected <- function(y = flat_doses_start, ...) {
    values <- modifyList(dose_parameters, list(...))
    unname(deSolve::ode(y, c(0, 10), flat_doses, values, rtol = 1e-11, atol = 1e-11)[2, -1])
  }
  expect_equal(
    unname(end_of(model, parameters = c(risk.one = 0.9), initial = c(R.old.two = 7))),
    expected(replace(flat_doses_start, 18, 7), risk = c(1, 0.9, 0.2))
  )
  expect_equal(
    unname(end_of(model, parameters = list(gamma = c(old = 0.3, young = 0.1), pace = 0.02))),
    expected(gamma = c(0.1, 0.3), pace = 0.02)
  )
  expect_equal(
    unname(end_of(model, initial = list(I = cbind(two = c(old = 3)), R = 0))),
    expected(replace(flat_doses_start, c(7, 12), c(0, 3)))
  )
  expect_error(end_of(model, parameters = list(risk = 3:1)), "named by level")
  expect_error(end_of(model, initial = list(I = 3)), "which levels")
  model$parameters$pace <- c(old = 0.1, young = 0)
  expect_equal(unname(end_of(model)), expected(pace = c(0, 0.1)))
})

test_that("an input takes a matrix, a list or a long table", {
  pace <- cbind(old = c(0.05, 0.2, 0.1, 0), young = c(0, 0.01, 0.1, 0.1))
  times <- c(0, 3, 5, 10)
  long <- data.frame(age = rep(colnames(pace), each = 4), time = times, value = c(pace))[8:1, ]
  rows <- lapply(1:4, function(i) pace[i, if (i == 2) 2:1 else 1:2])
  with_input <- function(...) doses_model(parameters = list(pace = epi_input(...)))
  model <- with_input(times, pace, "spline")
  rates <- function(t, y, p) {
    p$pace <- apply(pace[, 2:1], 2, function(x) spline(times, x, xout = t, method = "natural")$y)
    flat_doses(t, y, p)
  }
  flat <- deSolve::ode(
    flat_doses_start, c(0, 10), rates, dose_parameters,
    rtol = 1e-10, atol = 1e-9
  )
  expect_equal(unname(end_of(model)), unname(flat[2, -1]), tolerance = 1e-7)
  for (same in list(list(times, long), list(long$time, long[-2]), list(times, rows))) {
    expect_identical(with_input(same[[1]], same[[2]], "spline")$parameters, model$parameters)
  }
  expect_equal(
    end_of(model, parameters = c(pace2.old = 0.5)),
    end_of(with_input(times, replace(pace, 2, 0.5), "spline"))
  )
  expect_error(with_input(times, long[-1, ]), "at the time 10 for \"young\" of `age`")
  expect_error(with_input(times, pace[, 1, drop = FALSE]), "\"young\" of `age`")
  contacts <- epi_input(c(0, 4), list(dose_parameters$C, dose_parameters$C[2:1, ] / 2))
  expect_equal(
    end_of(doses_model(), parameters = list(C = contacts)),
    end_of(doses_model(), events = epi_event(list(C = ~ C / 2), at = 4))
  )
  groups <- suppressWarnings(epi_model(
    "deriv(x) <- k", list(k = epi_input(times, pace)), list(x = c(young = 0, old = 0))
  ))
  expect_equal(end_of(groups), c(x.young = 0.52, x.old = 1.05))
})

test_that("events set values by level", {
  model <- doses_model()
  given <- data.frame(age = c("old", "young"), value = c(10, 20))
  table <- data.frame(
    var = "S", age = given$age, dose = rep(c("none", "one"), each = 2), time = 2,
    value = c(-10, -20, 10, 20), method = "add"
  )
  flat <- data.frame(var = c(2, 1, 4, 3), table[c("time", "value", "method")])
  expected <- deSolve::ode(
    setNames(flat_doses_start, 1:18), c(0, 2, 10), flat_doses, dose_parameters,
    events = list(data = flat), rtol = 1e-11, atol = 1e-11
  )
  picks <- list(
    "S[dose = 'one']" = ~ S[dose = "one"] + given, "S[dose = 1]" = ~ S[dose = "none"] - given
  )
  whole <- list(S = ~ S + c(one = 1, two = 0, none = -1) * given)
  for (events in list(table, epi_event(picks, at = 2), epi_event(whole, when = ~ t > 2))) {
    expect_equal(unname(end_of(model, events = events)), unname(expected[3, -1]))
  }
  stopped <- epi_solve(model, 0:10, events = epi_event(list(risk = 0), when = ~ sum(I) > 20))
  expect_lte(max(rowSums(stopped[8:13])), 20)
  refused <- function(set, pattern) expect_error(end_of(model, events = epi_event(set, 1)), pattern)
  refused(list(I = 5), "which levels of `age` and `dose`")
  refused(list(I = dose_initial$I), "lacks \"old\" of `age`")
  refused(list(pace = ~risk), "lies along `dose`")
  expect_error(end_of(model, events = table[-3]), "a level of each of `age` and `dose`")
})

test_that("a model with strata prints them, and survives saving", {
  model <- doses_model()
  expect_output(print(model), "dose: none, one and two.*C = <age x age>, N = \\(young: 600")
  expect_identical(end_of(unserialize(serialize(model, NULL))), end_of(model))
})

test_that("the reference of an error table reads delays that differ by level", {
  model <- epi_model(
    "deriv(X) <- -lag(X, tau)", list(tau = c(old = 2, young = 1)),
    list(X = c(young = 1, old = 1)), dose_strata["age"]
  )
  errors <- epi_errors(model, c(0, 1.5), "auto")
  expect_close(errors$reference[errors$time == 1.5], c(-0.375, -0.5), 1e-8)
})
