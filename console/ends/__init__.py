"""End conditions on noisy data. The engine ends steps by them, and the evaluation replays them over the record."""
