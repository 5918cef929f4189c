# Reduces arguments to what the compiled code takes, with no needless copy.

# The slots of a Matrix. Its usual sparse forms are read where they lie.
sparse_view <- function(x) {
  if (!grepl("^d[gs][CRT]Matrix$", class(x))) {
    x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
  }
  layout <- match(substr(class(x), 3, 3), c("C", "R", "T"))
  structure(
    list(
      as.integer(c(layout - 1, x@Dim[1:2], methods::is(x, "symmetricMatrix"))),
      as.integer(if (layout == 3) x@j else x@p),
      as.integer(if (layout == 2) x@j else x@i),
      as.double(x@x)
    ),
    class = "dualfield_sparse"
  )
}

plain <- function(x) {
  if (inherits(x, "dualfield_object")) {
    handle_of(x)
  } else if (isS4(x) && methods::is(x, "Matrix")) {
    sparse_view(x)
  } else if (is.list(x) && !all(vapply(x, is.atomic, NA))) {
    lapply(x, plain)
  } else {
    x
  }
}

# For an argument that is a vector or a dense matrix.
dense <- function(x) {
  is_matrix <- isS4(x) && (methods::is(x, "Matrix") || methods::is(x, "sparseVector"))
  if (is_matrix || is.data.frame(x)) Matrix::as.matrix(x) else x
}

# For an argument that is a matrix of any kind. Triplets may also come as the columns i, j and x.
any_matrix <- function(x) {
  if (inherits(x, c("nb", "listw"))) {
    refuse("a neighbour list is no matrix. Make a model of it with intrinsic_model() or bym2()")
  }
  if (is.list(x) && all(c("i", "j", "x") %in% names(x))) {
    Matrix::sparseMatrix(x$i, x$j, x = x$x, repr = "T")
  } else if (is.data.frame(x)) {
    as.matrix(x)
  } else {
    x
  }
}

# R has the first index fastest, and the library the last. This leads from either to the other.
reversed <- function(shape) if (is.numeric(shape)) rev(shape) else shape

# So that set.seed() governs the library's random numbers.
drawn_seed <- function() sample.int(2^50, 1)

check_class <- function(object, class, maker) {
  if (!inherits(object, class)) refuse(deparse(substitute(object)), " must come from ", maker)
}
