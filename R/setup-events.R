# Events given beside those that a result holds. One that repeats a held event is the same event.

joined_events <- function(held, added, strata = NULL) {
  if (is.null(held) || is.null(added)) {
    return(added %||% held)
  }
  held <- event_list(held)
  added <- lapply(event_list(added), without_repeats, held, strata)
  added <- added[vapply(added, NROW, 0L) > 0]
  if (length(added) > 0) inform("events", "The `events` are added to those of the fit or result.")
  both <- c(held, added)
  if (length(both) == 1) both[[1]] else both
}

event_list <- function(events) {
  if (is.list(events) && identical(names(events), "data")) events <- events$data
  if (is.object(events) || !is.list(events)) list(events) else events
}

event_columns <- c("var", "time", "value", "method")

is_event_table <- function(x) is.data.frame(x) && has_columns(x, event_columns)

without_repeats <- function(event, held, strata) {
  if (!is_event_table(event)) {
    return(if (!any(vapply(held, identical, NA, event))) event)
  }
  row_text <- function(table) {
    do.call(paste, unname(.subset(table, c(event_columns, intersect(names(strata), names(table))))))
  }
  event[!row_text(event) %in% unlist(lapply(Filter(is_event_table, held), row_text)), ]
}
