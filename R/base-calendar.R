# Columns of times: numbers, and dates or weeks however they are written.

# How each month's name begins in English and the languages of western Europe.
month_patterns <- c(
  "j[a\u00e4]n|ene|gen", "f[e\u00e9][bv]", "m[a\u00e4]r(?!r)|maa|mrt|mrz", "a[pvb]r",
  "ma[yigj]|mei", "jui?n|giu", "jui?l|lug", "aug|ao[u\u00fb]|ago", "se[pt]", "o[ckut]t", "nov",
  "d[e\u00e9i][cz]"
)

# Days since 1970, or NA where there is no such day.
calendar_days <- function(year, month, day) {
  .Call(C_calendar_days, as.double(year), as.double(month), as.double(day))
}

# A column for each group of the `pattern`, which is empty where the text does not match.
captured <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  first <- attr(found, "capture.start")
  array(substring(text, first, first + attr(found, "capture.length") - 1), dim(first))
}

# The days that ISO weeks end on, or that their own weekdays name.
week_days <- function(text) {
  parts <- captured(text, "^([0-9]{4})[-/ ]?(?:w|wk|week) ?([0-9]{1,2})(?:-([1-7]))?$")
  storage.mode(parts) <- "double"
  .Call(C_week_days, parts[, 1], parts[, 2], pmin(parts[, 3], 7, na.rm = TRUE))
}

clock_form <- "[t ,:]+(\\d\\d?):(\\d\\d)(?::(\\d+[.]?\\d*))? ?([ap]m)? ?(z|utc|gmt|[-+][0-9:]+)?$"

# As shares of a day, on the clock that they are written in.
clock_times <- function(text) {
  parts <- captured(text, clock_form)
  hours <- as.double(parts[, 1]) %% ifelse(parts[, 4] == "", Inf, 12) + 12 * (parts[, 4] == "pm")
  rowSums(cbind(hours, as.double(parts[, 2]) / 60, as.double(parts[, 3]) / 3600), TRUE) / 24
}

# The days that each cell would be with its day, its month or its year first, and `any` of
# those. A year of two digits is within 50 years of the day `near`.
date_readings <- function(text, near = NULL) {
  text <- sub(clock_form, "", tolower(replace(text, is.na(text), "")), perl = TRUE)
  weeks <- week_days(text)
  idle <- "^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=[0-9])(st|nd|rd|th|er)\\b| (de|of)(?= )"
  text <- gsub(idle, "", text, perl = TRUE)
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", text)
  field <- "[-/., ]*+([0-9]++|[^-/., 0-9]++)"
  fields <- captured(text, paste0("^", strrep(field, 3), "[.]?$"))
  digits <- nchar(fields) * grepl("^[0-9]", fields)
  months <- numbers <- matrix(as.double(replace(fields, digits == 0, NA)), ncol = 3)
  named <- captured(fields[digits == 0], paste0("^(", month_patterns, ")", collapse = "|")) != ""
  months[digits == 0] <- named %*% 1:12
  earliest <- if (is.null(near)) 1950 else 1920 + near %/% 365.25
  years <- ifelse(digits == 2, earliest + (numbers - earliest) %% 100, numbers)
  years[!digits %in% c(2, 4)] <- NA
  numbers[digits > 2] <- NA
  read <- function(y, m, d) {
    ifelse(is.na(weeks), calendar_days(years[, y], months[, m], numbers[, d]), weeks)
  }
  days <- list(day = read(3, 2, 1), month = read(3, 1, 2), year = read(1, 2, 3))
  c(days, list(any = do.call(pmin, c(days, na.rm = TRUE))))
}

widest_gap <- function(days) max(diff(sort.int(days, method = "quick")), 0)

# The one order of day, month and year that fits all the rows.
text_dates <- function(text, column, near) {
  # The usual spelling is read at once.
  dates <- as.Date(replace(text, !grepl("^[0-9]{4}-..-[0-9]{2}$", text), NA), "%F")
  if (all(is.na(text) | !is.na(dates))) {
    return(dates)
  }
  found <- date_readings(text, near)
  advice <- " Write dates as 2024-01-31 and weeks as 2024-W05, or convert them with `as.Date()`."
  refuse <- function(is_bad, ...) check_cells(is_bad, column, dQuote(text, FALSE), ..., advice)
  readings <- found[c("day", "month", "year")]
  misses <- vapply(readings, function(days) sum(is.na(days) & !is.na(text)), 0)
  gaps <- vapply(readings, widest_gap, 0)
  # Nearly any date with a short year can be read year first, with its rows years apart.
  if (misses[3] >= min(misses[1:2]) && gaps[3] >= min(gaps[which.min(misses)])) misses[3] <- Inf
  best <- order(misses, gaps)[1]
  days <- readings[[best]]
  unlike <- paste0(" with its ", names(readings)[best], " first, as other rows are")
  refuse(is.na(days) & !is.na(text), " is not a date", ifelse(is.na(found$any), "", unlike), ".")
  differs <- Reduce(`|`, lapply(readings[misses == 0], `!=`, days))
  refuse(differs, " is ambiguous: ", listing(names(which(misses == 0)), "or"), " could come first.")
  if (best < 3) check_one_order(days, readings[[3 - best]], names(readings)[best], refuse)
  as_date(days + clock_times(tolower(text)))
}

# A few cells may settle the order of day and month wrongly for the rest. Then the rest lie
# far from them, and `swapped` they close the gaps.
check_one_order <- function(days, swapped, first, refuse) {
  settling <- which(!is.na(days) & is.na(swapped))
  centre <- stats::median(days[settling])
  moved <- which(abs(swapped - centre) < abs(days - centre) & !swapped %in% days)
  mended <- replace(days, moved, swapped[moved])
  if (length(unique(days)) >= 6 && 3 * widest_gap(mended) < widest_gap(days)) {
    rows <- c(moved[1], settling[1])[order(c(length(moved), length(settling)))]
    refuse(
      seq_along(days) == rows[1], " seems to have its day and month in another order than row ",
      rows[2], ": with the ", first, " first in both, the dates lie far apart."
    )
  }
}

# As the clock read in its own zone. `as.POSIXct()` of a Date is midnight in UTC, with no zone.
clock_dates <- function(x) {
  is_day <- !any(nzchar(attr(x, "tzone"))) && all(as.double(x) %% 86400 == 0, na.rm = TRUE)
  clock <- if (is_day) as.POSIXlt(x, "UTC") else as.POSIXlt(x)
  as.Date(clock) + (clock$hour + clock$min / 60 + clock$sec / 3600) / 24
}

# Numbers or Dates, just as they are written.
column_times <- function(x, column, near = NULL) {
  if (inherits(x, "POSIXt")) x <- clock_dates(as.POSIXct(x))
  if (is_text(x)) {
    x <- cell_text(valid_text(x, column))
    if (!holds_numbers(x)) x <- text_dates(x, column, near)
  }
  if (!is_date(x)) {
    return(column_numbers(x, column, may_group = FALSE))
  }
  as_date(column_numbers(as.double(unclass(x)), column))
}

# Numbers that stand for dates, as Dates. A spreadsheet's count of days would do as a time,
# so it is a date only if it begins close to the day `near`.
coded_dates <- function(x, column, near) {
  known <- x[!is.na(x)]
  serial <- x + calendar_days(1899, 12, 30)
  digits <- calendar_days(x %/% 1e4, x %/% 100 %% 100, ifelse(x > 15e6 & x < 22e6, x %% 100, NA))
  if (sum(!is.na(digits)) > length(known) / 2) {
    odd <- " is not a date like 20240131, as others are."
    check_cells(is.na(digits) & !is.na(x), column, number(x, 15), odd)
    dates <- digits
  } else if (all(known %% 86400 == 0 & known > 1e10 & known < 2e10)) {
    # SPSS counts seconds.
    dates <- x / 86400 + calendar_days(1582, 10, 14)
  } else if (isTRUE(abs(min(serial, na.rm = TRUE) - near) < 1000)) {
    dates <- serial
  } else {
    return(check_no_week_codes(x, column))
  }
  example <- c(number(known[1], 15), " is ", format(as_date(dates[!is.na(x)][1])))
  inform("read", quoted(column), " is read as dates: ", example, ".")
  as_date(dates)
}

# Numbers such as 202052 and 202101 are 49 apart.
check_no_week_codes <- function(x, column) {
  known <- unique(x[!is.na(x)])
  if (length(known) > 1 && all(known %/% 100 %in% 1800:2100 & known %% 100 %in% 1:53)) {
    advice <- paste0(
      " looks like a code for a year and its week or month, but the model takes it as a number. ",
      "Write weeks as 2024-W05, give Dates, or number the rows from 1."
    )
    check_cells(x %/% 100 > min(known) %/% 100, column, x, advice)
    warn("times", "In column ", quoted(column), ", ", known[1], advice)
  }
  x
}

# The times that a column means. With one time of day for each date, those are the dates.
meant_times <- function(x, column, near = NULL, may_drop_clock = TRUE) {
  times <- column_times(x, column, near)
  if (!is_date(times) && any(times > 366, na.rm = TRUE)) times <- coded_dates(times, column, near)
  has_clock <- is_date(times) && !is_date(x) && !are_whole(times)
  if (has_clock && may_drop_clock && !anyDuplicated(floor(unique(as.double(times))))) {
    inform("read", quoted(column), " is read as dates, without its times of day.")
    times <- as_date(floor(as.double(times)))
  }
  times
}

are_whole <- function(times) all(as.double(times) %% 1 == 0, na.rm = TRUE)
