model <- extended(sir, "incidence(cases) <- infection")
origin <- as.Date("2020-03-01")
truth <- tight_ode(c(990, 10), 0:70, function(t, y, parms) {
  list(c(-1, 1) * 0.3 * y[1] * y[2] / 1000 - c(0, 0.1 * y[2]))
})
daily <- data.frame(date = origin + 1:70, n = round(-diff(truth[, 2])), ill = round(truth[-1, 3]))

fit_of <- function(data, observe = n ~ cases, start = origin, family = "poisson", ...) {
  epi_fit(model, data, observe, c(beta = 0.4), family, "date", start, starts = 1, ...)
}
clean <- fit_of(daily)
dated <- function(times) `[[<-`(daily, "date", value = times)

expect_clean <- function(data, ...) {
  fit <- suppressMessages(fit_of(data, ...))
  expect_close(c(coef(fit), logLik(fit)), c(coef(clean), logLik(clean)))
}

test_that("clean data give the true rate, and nothing is said", {
  expect_close(coef(expect_silent(fit_of(daily))), 0.3, 5e-3)
  expect_silent(fit_of(dated(format(daily$date, "%d/%m/%Y"))))
  expect_silent(fit_of(transform(daily, n = replace(n, 1:70 %% 7 < 2, NA))))
})

test_that("numbers that stand for dates are read as dates, with a message", {
  digits <- dated(as.double(format(daily$date, "%Y%m%d")))
  expect_message(fit <- fit_of(digits), "20200302 is 2020-03-02", class = "episeries_message_read")
  expect_identical(coef(fit), coef(clean))
  expect_identical(coef(expect_silent(update(fit))), coef(clean))
  expect_message(ahead <- predict(fit, 20200511), "read as dates")
  expect_identical(ahead, predict(clean, origin + 71))
  expect_clean(digits, start = 20200301)
  expect_clean(dated(43891 + 1:70))
  expect_clean(dated(43891 + 1:70), start = 43891)
  expect_warning(warn_of_odd_numbers(43891 + 1:70, 0, "date"), "spreadsheet")
})

test_that("weeks, short years, month names and clock times are read", {
  weekly <- data.frame(date = format(origin + 7 * 1:10, "%G-W%V"), n = colSums(matrix(daily$n, 7)))
  expect_close(coef(fit_of(weekly)), 0.3, 5e-3)
  weekly$date <- c(202047:202053, 202101:202103)
  expect_refusal(fit_of(weekly, start = 202046), "data", "row 8: 202101.*week")
  weekly$date <- c(47:53, 1:3)
  expect_match(capture_warnings(fit_of(weekly, start = 0)), "pass a new year", all = FALSE)
  month <- month.abb[as.POSIXlt(daily$date)$mon + 1]
  expect_clean(dated(paste0(format(daily$date, "%d-"), month, "-20")), start = "01-Mar-20")
  expect_clean(dated(format(daily$date, "%d/%m/%y")))
  noon <- as.POSIXct(paste(origin + 0:70, "12:00"), "Europe/Paris")
  expect_clean(dated(noon[-1]))
  expect_clean(dated(noon[-1]), start = noon[1])
  expect_clean(dated(as.difftime(1:70 / 7, units = "weeks")), start = 0)
})

test_that("one date in another order is an error that names its row", {
  data <- data.frame(date = c(format(origin + 0:10, "%d/%m/%Y"), "03/13/2020"), ill = 1:12)
  failure <- expect_refusal(fit_of(data, ill ~ I, NULL), "data", "row 12.*03/13/2020")
  expect_identical(failure$row, 12L)
})

test_that("weekly totals in a daily table get a warning, and a window mends them", {
  daily$n <- replace(rep(NA, 70), 7 * 1:10, colSums(matrix(daily$n, 7)))
  expect_warning(fit_of(daily), "`window = 7`", class = "episeries_warning_interval")
  expect_close(coef(expect_silent(fit_of(daily, window = 7))), 0.3, 5e-3)
})

test_that("a line list is named as one", {
  cases <- data.frame(date = rep(daily$date[1:8], daily$n[1:8]), n = 1)
  expect_refusal(fit_of(cases), "data", "line list")
  expect_match(capture_warnings(fit_of(cases, window = 1)), "line list", all = FALSE)
  expect_match(capture_warnings(fit_of(cases, n ~ I)), "line list", all = FALSE)
})

test_that("thousands that were read as decimals are named", {
  data <- data.frame(date = origin + 1:4, n = c(810, 930, 1.144, 1.375))
  expect_refusal(fit_of(data), "data", "row 3.*thousands")
  expect_match(capture_warnings(fit_of(data, family = "gaussian")), "row 3.*thousands", all = FALSE)
})

test_that("titles, headers, totals and notes are left out, however the file is read", {
  rows <- paste(daily$date, daily$n, sep = ",")
  for (lines in list(
    c("\ufeffDate ,n(t)", "day,count", rows[1:9], ",", "Date,n(t)", rows[-(1:9)], "Total,900"),
    c("Weekly report,", ",", "DATE,n", rows, "Source: our own records of 2020,"),
    c(",date,n", paste0(1:70, ",", rows))
  )) {
    text <- paste0(lines, "\n", collapse = "")
    expect_clean(read.csv(text = text, encoding = "UTF-8"))
    expect_clean(read.csv(text = text, check.names = FALSE, stringsAsFactors = TRUE))
  }
  data <- read.csv(text = c("date,n", rows, "Total,900"))
  expect_message(fit_of(data), "row 71", class = "episeries_message_read")
  data$date[30] <- "unknown"
  expect_refusal(suppressMessages(fit_of(data)), "data", "row 30.*not a date")
  expect_refusal(fit_of(read.csv(text = c("# Exported", "date,n", rows))), "data", "row 1.*`skip`")
})

test_that("a table that was read wrongly is named as such", {
  rows <- paste(daily$date, daily$n, daily$ill, sep = ",")
  expect_refusal(fit_of(daily[0, ]), "data", "no rows")
  expect_refusal(fit_of(unname(daily)), "data", "no column names")
  expect_refusal(fit_of(read.csv(text = rows)), "data", "lack a header")
  shifted <- read.csv(text = c("date,n,ill", paste0(rows, ",")))
  expect_warning(tidy_table(shifted, "date", "n", "data"), "shifted by one")
})

test_that("`newdata` is read as the data are", {
  newdata <- data.frame(Date = c("11 May 2020", "12 May 2020", "Total"), n = NA)
  expect_message(ahead <- predict(clean, newdata), "row 3")
  expect_identical(ahead, predict(clean, origin + 71:72))
})

test_that("values that SPSS declares missing are left out", {
  skip_if_not_installed("haven")
  coded <- daily
  coded$n <- haven::labelled_spss(replace(daily$n, 50, 999), c(unknown = 999), na_values = 999)
  fit <- fit_of(coded)
  expect_identical(nobs(fit), 69L)
  expect_close(coef(fit), 0.3, 5e-3)
})

test_that("a fit keeps its own copy of a data.table", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("bit64")
  table <- data.table::data.table(
    date = data.table::as.IDate(daily$date), n = bit64::as.integer64(daily$n), w = rep(1, 70)
  )
  shared <- table$w
  fit <- fit_of(table, n / shared ~ cases, weights = shared)
  before <- serialize(fit, NULL)
  data.table::set(table, 1L, "w", 5)
  data.table::setorderv(table, "date", -1)
  data.table::setnames(table, "n", "m")
  data.table::setcolorder(table, 3:1)
  expect_identical(serialize(fit, NULL), before)
  expect_close(residuals(fit), residuals(clean))
})
