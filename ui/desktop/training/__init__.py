"""Training mode: the run screen on the simulator, with a view of the specimen and a debrief."""
