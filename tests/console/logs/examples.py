"""A small cycle with figures that can be checked by hand, and the ways in which cyclers write it."""

from typing import NamedTuple

from console.logs import ColumnMapping, read_log


class Point(NamedTuple):
    t_s: float
    step_s: float
    step: int
    state: str
    voltage_v: float
    current_a: float
    step_ah: float


def points(*steps, interval_s=60):
    """Each step is (current, duration, first voltage, last voltage). Its first row comes one interval in."""
    rows, start_s = [], 0
    for number, (current_a, duration_s, from_v, to_v) in enumerate(steps, 1):
        state = "C" if current_a > 0 else "D" if current_a < 0 else "R"
        for step_s in range(interval_s, duration_s + 1, interval_s):
            voltage_v = round(from_v + (to_v - from_v) * step_s / duration_s, 4)
            step_ah = round(abs(current_a) * step_s / 3600, 6)
            rows.append(Point(start_s + step_s, step_s, number, state, voltage_v, current_a, step_ah))
        start_s += duration_s
    return rows


# 0.75 Ah in, 1.25 Ah out, in 70 rows.
CYCLE = points((0, 300, 3.6, 3.6), (1.5, 1800, 3.7, 4.2), (0, 300, 4.15, 4.1), (-2.5, 1800, 4.0, 3.0))


def clock(t_s):
    return f"{t_s // 3600:02.0f}:{t_s // 60 % 60:02.0f}:{t_s % 60:02.0f}"


def table(header, row, rows=CYCLE):
    return "\n".join([header, *map(row, rows)]) + "\n"


def plain(rows=CYCLE):
    return table("Time (s),Voltage (V),Current (A)", lambda p: f"{p.t_s},{p.voltage_v},{p.current_a}", rows)


def arbin(rows=CYCLE):
    header = "Data_Point,Test_Time,Step_Time,Step_Index,Current,Voltage"
    return table(header, lambda p: f"1,{p.t_s},{p.step_s},{p.step},{p.current_a},{p.voltage_v}", rows)


def read(folder, content, **mapping):
    path = folder / "log.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_log(path, ColumnMapping(**mapping))
