# A saved series or fit, with its model in the current format.
check_saved <- function(x, class, name) {
  if (check_format(x, class, name) < saved_format) {
    check_fields(x, list(model = is_model))
    x$model <- use_model(x$model)
    x$format <- saved_format
  }
  x
}
