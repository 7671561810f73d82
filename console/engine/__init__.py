"""Carries out a plan on a bench. Plain asyncio, with an injected clock."""
