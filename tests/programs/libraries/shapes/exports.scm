(export make-square area (rename side square-side) flavour loud with-side)
