# The one way into the library, and the conditions that come out of it.

condition_classes <- list(
  wrong_type = "invalid_input",
  not_positive_definite = c("not_positive_definite", "invalid_input"),
  no_valid_split = c("no_valid_split", "invalid_input"),
  invalid_input = "invalid_input",
  file = "file_error",
  out_of_memory = "out_of_memory"
)

# The outermost call into this package, which is the one that the user wrote.
users_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), environment(users_call))) {
      return(sys.call(frame))
    }
  }
}

raise <- function(kind, message, ...) {
  classes <- paste0("dualfield_", c(condition_classes[[kind]], "error"))
  stop(errorCondition(message, ..., class = classes, call = users_call()))
}

refuse <- function(...) raise("invalid_input", paste0(...))

warn_of_shortfall <- function(...) {
  warning(warningCondition(paste0(...), class = "dualfield_shortfall", call = users_call()))
}

# One line that rewrites itself, from `after` seconds on.
progress_line <- function(after) {
  state <- new.env()
  state$shown <- ""
  show <- function(line) {
    if (line != state$shown) {
      cat(sprintf("\r%-60s%s", line, if (nzchar(line)) "" else "\r"), file = stderr())
    }
    state$shown <- line
  }
  list(
    watch = function(stage, fraction, seconds) {
      share <- if (is.na(fraction)) "" else sprintf(" %.0f%%", 100 * fraction)
      if (seconds >= after) show(sprintf("dualfield: %s%s, %.0f s", stage, share, seconds))
    },
    erase = function() show("")
  )
}

has_audience <- function() {
  in_notebook <- isTRUE(getOption("jupyter.in_kernel"))
  (interactive() || isatty(stderr()) || in_notebook) && !isTRUE(getOption("knitr.in.progress"))
}

# Runs a function of the bindings that R and Python share. Its arguments come as a named list.
call_library <- function(name, arguments, progress = NULL) {
  watch <- NULL
  if (is.function(progress)) {
    watch <- progress
  } else if (isTRUE(progress) || (is.null(progress) && has_audience())) {
    line <- progress_line(after = if (isTRUE(progress)) 0 else 1)
    on.exit(line$erase())
    watch <- line$watch
  } else if (!is.null(progress) && !isFALSE(progress)) {
    refuse("progress must be TRUE, FALSE, NULL or a function")
  }
  outcome <- .Call(dualfield_call, name, lapply(arguments, plain), watch)
  if (!is.null(outcome$error)) do.call(raise, outcome$error)
  outcome$value
}

# An object that lives in the library, as an environment with what the library says of it. Its
# handle does not survive saving or the way to another process, so it keeps the call that made it.
library_object <- function(class, name, arguments, progress = NULL, repeatable = TRUE) {
  object <- list2env(call_library(name, arguments, progress), parent = emptyenv())
  if (repeatable) object$recipe <- list(version = 1L, name = name, arguments = arguments)
  structure(object, class = c(class, "dualfield_object"))
}

handle_of <- function(object) {
  if (identical(object$handle, methods::new("externalptr"))) {
    if (!identical(object$recipe$version, 1L)) {
      refuse("this object does not survive saving or the way to another process. Make it again")
    }
    object$handle <- call_library(object$recipe$name, object$recipe$arguments)$handle
  }
  object$handle
}
