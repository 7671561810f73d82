"""Training: scenarios played on the simulator, their debriefs, and each trainee's results."""
