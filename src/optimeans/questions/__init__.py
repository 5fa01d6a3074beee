"""The questions that users ask. Each is a change of the model, or a loop around the solver."""
