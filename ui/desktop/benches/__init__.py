"""The Benches screen: setting a bench up, and testing it."""
