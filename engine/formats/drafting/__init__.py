"""What every reader uses to fill a draft: values, units, names of columns, and the draft itself."""
