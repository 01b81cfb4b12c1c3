# Installs the named R packages if they are missing: Debian's built ones where
# that is possible, and otherwise from CRAN into the first library on the path.
wanted <- commandArgs(trailingOnly = TRUE)
optional <- "--optional" %in% wanted
wanted <- setdiff(wanted, "--optional")

still_missing <- function() {
  wanted[!nzchar(
    vapply(wanted, function(x) system.file(package = x), "")
  )]
}

can_use_apt <- nzchar(Sys.which("apt-get")) && Sys.info()[["effective_user"]] == "root" &&
  startsWith(R.home(), "/usr/lib")

if (length(still_missing()) > 0 && can_use_apt) {
  system2("apt-get", c("update", "-qq"))
  for (name in paste0("r-cran-", tolower(still_missing()))) {
    system2(
      "apt-get", c("install", "-y", "-qq", "--no-install-recommends", name),
      env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE, stderr = FALSE
    )
  }
}

if (length(still_missing()) > 0) {
  repositories <- getOption("repos")
  if (length(repositories) == 0 || "@CRAN@" %in% repositories) chooseCRANmirror(ind = 1)
  install.packages(still_missing(), Ncpus = 2)
}

if (length(still_missing()) > 0) {
  report <- if (optional) message else stop
  report("Could not install: ", toString(still_missing()))
}
