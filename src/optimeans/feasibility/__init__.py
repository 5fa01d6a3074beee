"""Whether any partition meets the constraints, whatever it costs."""
