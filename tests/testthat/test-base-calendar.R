march <- as.Date("2020-03-01") + 0:39

# `format()` would use the locale's names.
written <- function(dates, form) {
  month <- as.POSIXlt(dates)$mon + 1
  forms <- mapply(sub, "%b", month.abb[month], mapply(sub, "%B", month.name[month], form))
  format(dates, unname(forms))
}

times_of <- function(x, near = NULL) {
  suppressMessages(meant_times(x, "date", if (!is.null(near)) as.double(as.Date(near))))
}

test_that("dates are read as exports write them", {
  for (form in c(
    "%d-%b-%y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%Y", "%e %B %Y", "%B %d, %Y", "%d%b%Y", "%Y%m%d",
    "%Y-%b-%d", "Sun, %d %b %Y", "%dth of %B %Y", "%Y-%m-%dT12:00:00+01:00", "%m/%d/%Y 12:00:00 AM",
    "%d/%m/%Y 9:30"
  )) {
    expect_identical(times_of(written(march, form)), march, label = form)
  }
  expect_identical(
    times_of(c("1er f\u00e9vr. 2020", "1. M\u00e4rz 2020", "1 de abril de 2020", "1 mei 2020")),
    as.Date(paste0("2020-0", 2:5, "-01"))
  )
  expect_identical(times_of(c("31/12/68", "01/01/69")), as.Date("1968-12-31") + 0:1)
  expect_identical(times_of("17-Dec-05", "1905-12-01"), as.Date("1905-12-17"))
})

test_that("the calendar is R's", {
  days <- as.POSIXlt(as.Date("1582-10-14") + 97 * 0:2500)
  expect_identical(calendar_days(days$year + 1900, days$mon + 1, days$mday), unclass(as.Date(days)))
  expect_identical(which(is.na(calendar_days(c(1900, 2000, 2023, 2024), 2, 29))), c(1L, 3L))
})

test_that("a week is its last day", {
  days <- as.Date("2003-12-21") + 7 * 0:950
  expect_identical(times_of(format(days, "%G-W%V")), days)
  expect_identical(times_of(c("2020W47", "2020-W47-1")), as.Date("2020-11-22") - c(0, 6))
  expect_refusal(times_of(c("2021-W52", "2021-W53")), "data", "row 2.*not a date")
  expect_refusal(times_of(c("2020-47", "2020-48")), "data", "row 1.*weeks as 2024-W05")
})

test_that("numbers are dates only where they can be nothing else", {
  expect_identical(times_of(43891 + 0:39, "2020-02-29"), march)
  expect_identical(times_of(13802400000 + 86400 * 0:39), march)
  for (plain in list(43891 + 0:39, 0:2000, 1990:2020, 2020 + 1:52 / 52, 1e6 * 1:30, 2e5 + 0:200)) {
    expect_identical(expect_silent(meant_times(plain, "time")), as.double(plain))
  }
  expect_refusal(times_of(c(20200228, 20200229, 20200230)), "data", "row 3: 20200230")
  expect_warning(times_of(202010:202020), "202010.*week", class = "episeries_warning_times")
})

test_that("clock times are read in their own zone, and kept where a date has two", {
  withr::local_timezone("America/New_York")
  for (zone in c("", "UTC", "Pacific/Auckland", "America/Los_Angeles")) {
    for (clock in c("00:00", "12:00", "23:30")) {
      expect_identical(times_of(as.POSIXct(paste(march, clock), zone)), march)
    }
  }
  expect_identical(times_of(.POSIXct(86400 * as.double(march))), march)
  expect_identical(times_of(c("2020-03-01 06:00", "2020-03-01 6:00 pm")), march[1] + c(0.25, 0.75))
})

test_that("the order of day and month is checked against the gaps", {
  day_first <- format(march, "%d/%m/%Y")
  month_first <- format(march, "%m/%d/%Y")
  expect_refusal(times_of(day_first[1:12]), "data", "row 1.*ambiguous: day or month")
  expect_refusal(times_of(replace(day_first, 20, month_first[20])), "data", "row 20.*day first")
  one_swapped <- replace(day_first[1:25], 8, month_first[8])
  expect_refusal(times_of(one_swapped), "data", "row 8.*another order")
  expect_refusal(times_of(c(day_first[1:12], month_first[13:31])), "data", "row 1:.*than row 13")
  half_converted <- c(format(march[1:3], "%Y-%d-%m"), day_first[13:20])
  expect_refusal(times_of(half_converted), "data", "row 1")
  expect_refusal(times_of(format(march, "%y-%m-%d")), "data", "ambiguous: day or year")
  expect_refusal(times_of(replace(day_first, 5, "5 Mrach 2020")), "data", "row 5.*not a date")
})

test_that("clean dates at any spacing are read right, or refused as ambiguous", {
  withr::local_seed(1)
  for (i in 1:60) {
    steps <- list(1, 7, 14, 30, c(1, 1, 1, 1, 3), 1:10)[[i %% 6 + 1]]
    gaps <- steps[sample(length(steps), sample(3:40, 1), replace = TRUE)]
    dates <- as.Date("2015-01-01") + sample(2000, 1) + cumsum(gaps)
    text <- format(dates, sample(c("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"), 1))
    if (all(as.POSIXlt(dates)$mday <= 12)) {
      expect_refusal(times_of(text), "data", "ambiguous")
    } else {
      expect_identical(times_of(text), dates)
    }
  }
})
