"""Work for the tests to send to another process, which must be able to import it."""

import os
import time

from console.errors import InputError, Problem


class Particular(InputError):
    def __init__(self, name, limit):
        super().__init__(f"{name} is over {limit}")


def count(steps, *, progress):
    for step in range(steps):
        progress(step / steps, f"step {step}")
    return os.getpid()


def refuse():
    raise InputError("Give a mass.", [Problem("mass", "missing")])


def refuse_particularly():
    raise Particular("photo", 20)


def linger(*, progress):
    progress(0, str(os.getpid()))
    time.sleep(200)
