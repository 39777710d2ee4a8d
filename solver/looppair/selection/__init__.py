"""`select`: choosing the outputs to control, by smallest singular value or by economic loss."""
