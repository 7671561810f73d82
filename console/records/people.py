"""Who counts as an operator of a run, and so cannot review it."""


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()
