# One epidemic, or a near relation, written in the ways that people write them.
desolve_styles <- function() {
  y0 <- c(S = 990, I = 10, R = 0)
  p0 <- c(beta = 0.3, gamma = 0.1)
  style <- function(func, y = y0, parms = p0, ...) list(y = y, func = func, parms = parms, ...)
  population <- 1000
  contacts <- rbind(c(8, 4), c(1, 5))
  force_of_infection <- function(infectious, beta, size = population) beta * infectious / size
  flows <- function(y, beta, gamma = 0.1) {
    new <- beta * y[[1]] * y[[2]] / sum(y)
    c(-new, new - gamma * y[[2]], gamma * y[[2]])
  }
  seasonal <- stats::approxfun(c(0, 15, 30, 60), c(0.3, 0.5, 0.1, 0.2), rule = 2)
  stepped <- stats::stepfun(c(10, 25), c(0.3, 0.1, 0.4))
  grouped <- c(S = c(199, 800), I = c(1, 0))
  list(
    with_list = style(function(t, y, parms) {
      with(as.list(c(y, parms)), {
        dS <- -beta * S * I / (S + I + R)
        dI <- -dS - gamma * I
        dR <- gamma * I
        return(list(c(dS, dI, dR)))
      })
    }),
    positions = style(function(t, y, p) {
      list(c(-p[1] * y[1] * y[2] / 1000, p[1] * y[1] * y[2] / 1000 - p[2] * y[2], p[2] * y[2]))
    }, unname(y0), unname(p0)),
    by_name = style(function(time, state, pars) {
      new <- pars["beta"] * state["S"] * state[["I"]] / sum(state)
      list(c(-new, new - pars["gamma"] * state["I"], pars[["gamma"]] * state["I"]))
    }),
    dollar = style(function(t, y, parms) {
      list(flows(y, parms$beta, parms$rates$gamma))
    }, parms = list(beta = 0.3, rates = list(gamma = 0.1), label = "run")),
    extras = style(function(t, y, parms) {
      return(list(flows(y, parms[1]), total = sum(y), share = y[2:3] / sum(y), c(t = t)))
    }),
    unnamed_extras = style(function(t, y, parms) list(flows(y, 0.3), sum(y), y[[2]]^2)),
    globals = style(function(t, y, parms) {
      lambda <- force_of_infection(beta = parms[["beta"]], y[2])
      list(c(-lambda * y[1], lambda * y[1] - 0.1 * y[2], 0.1 * y[2]))
    }),
    no_parms = style(function(t, y, parms) list(flows(y, 0.3)), parms = NULL),
    dots = style(
      function(t, y, parms, scale, ...) list(flows(y, scale * 0.1, ...)),
      scale = 3, gamma = 0.2
    ),
    matrix_product = style(function(t, y, parms) {
      state <- matrix(y, nrow = 2, dimnames = list(NULL, c("S", "I")))
      new <- state[, "S"] * as.vector(parms$q * contacts %*% (state[, "I"] / parms$N))
      list(c(cbind(-new, new - 0.1 * state[, 2])))
    }, grouped, list(q = 0.03, N = c(200, 800))),
    loops = style(function(t, y, parms) {
      n <- parms$n
      dy <- numeric(2 * n)
      for (i in 1:n) {
        lambda <- 0
        for (j in seq_len(n)) lambda <- lambda + parms$C[i, j] * y[n + j] / 500
        dy[i] <- -0.03 * lambda * y[i]
        dy[n + i] <- -dy[i] - 0.1 * y[n + i]
      }
      list(dy)
    }, grouped, list(n = 2, C = contacts)),
    apply_family = style(function(t, y, parms) {
      lambda <- sapply(1:2, function(i) sum(contacts[i, ] * y[3:4]))
      again <- apply(sweep(contacts, 2, y[3:4], "*"), 1, sum) + rowSums(outer(1:2, y[3:4]))
      new <- 2e-5 * (lambda + again) * head(y, 2)
      list(do.call(c, lapply(c(-1, 1), function(sign) sign * new)) - c(0, 0, 0.1 * tail(y, 2)))
    }, grouped),
    if_on_time = style(function(t, y, parms) {
      with(as.list(parms), {
        if (t >= 20.5 && t < 40.25) beta <- beta / 6
        list(flows(y, beta))
      })
    }),
    else_if = style(function(t, y, parms) {
      if (t < 10) {
        beta <- 0.3
      } else if (t < 20) {
        beta <- 0.1
      } else {
        beta <- 0.2 + 0.1 * cos(2 * pi * t / 30)
      }
      list(flows(y, beta))
    }),
    early_return = style(function(t, y, parms) {
      if (y["R"] > 200) {
        return(list(flows(y, 0.05)))
      }
      list(flows(y, parms["beta"]))
    }),
    clamped = style(function(t, y, parms) {
      y[y < 0] <- 0
      doses <- min(20, y[1])
      list(flows(pmax(y, 0), ifelse(t > 5, 0.2, 0.3)) + c(-doses, 0, doses))
    }),
    interpolated = style(function(t, y, parms) list(flows(y, seasonal(t)), beta = seasonal(t))),
    step_function = style(function(t, y, parms) list(flows(y, stepped(t)))),
    weekly_table = style(function(t, y, parms) {
      list(flows(y, parms[floor(t / 20) + 1] * c(1, 0.5)[findInterval(t, c(0, 33))]))
    }, parms = c(0.3, 0.2, 0.4, 0.1)),
    inline_approx = style(function(t, y, parms) {
      list(flows(y, stats::approx(parms$day, parms$beta, xout = t, rule = 2)$y))
    }, parms = list(day = c(0, 30), beta = c(0.4, 0.1))),
    text_switch = style(function(t, y, parms) {
      beta <- switch(parms$kind,
        low = 0.1,
        medium = ,
        high = 0.3,
        stop("unknown kind")
      )
      if (parms$verbose) print(t)
      list(flows(y, beta))
    }, parms = list(kind = "medium", verbose = FALSE)),
    named_fill = style(function(t, y, parms) {
      dy <- setNames(rep(0, length(y)), names(y))
      rate <- function(from) parms[["gamma"]] * y[[from]]
      for (state in c("S", "I")) {
        if (y[[state]] <= 0) next
        dy[state] <- dy[state] - rate(state)
        dy["R"] <- dy["R"] + rate(state)
      }
      list(dy)
    }),
    smooth_functions = style(function(t, y, parms) {
      beta <- 0.3 * stats::plogis(20 - t) + stats::dnorm(t, 30, 4) + 0.01 * sqrt(log10(y[1]))
      list(flows(y, beta, exp(-mean(c(2, 3))) * tanh(1 + abs(t - 9))))
    }),
    splines = style(function(t, y, parms) {
      through <- function(kind) stats::splinefun(1:4 * 10, c(0.3, 0.2, 0.15, 0.2), method = kind)
      list(flows(y, through("natural")(t), through("fmm")(t) / 2))
    }),
    table_rows = style(function(t, y, parms) {
      week <- floor(t / 7) + 1
      list(flows(y, parms$frame[week, ]$b + parms$frame[week, "b"], sum(parms$grid[week, ])))
    }, parms = list(frame = data.frame(a = 0, b = 10:1 / 50), grid = cbind(1:10 / 100, 0.05))),
    rounded = style(function(t, y, parms) {
      passes <- 0
      repeat {
        passes <- passes + 1
        if (passes == 2) break
      }
      list(flows(y, round(t / 100, 1) - passes * expm1(-y[2] / 1000)))
    }),
    chain = style(function(t, y, parms) {
      stopifnot(length(y) == 5)
      list(-diff(c(0, cumsum(y) * parms)) + c(0, y[-length(y)]) * parms)
    }, c(100, 0, 0, 0, 0), 0.2),
    matrix_parms = style(
      function(t, y, parms) list(-0.01 * parms %*% y), c(a = 1, b = -9), contacts
    )
  )
}
