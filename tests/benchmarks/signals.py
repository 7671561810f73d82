"""The samples that both programs are given: a cell that is charged and discharged by turns, with sensor noise."""

import numpy as np

CURRENT_A = 1.3
STEP_S = 3600
COLUMNS = ("Time", "Voltage", "Current", "Temperature")


def table(start, stop, step_s=STEP_S):
    """One row a second, with the columns of a `Sample`."""
    t_s = np.arange(start, stop) + 0.5
    noise = np.random.default_rng(start).standard_normal((3, len(t_s)))
    step, phase = np.divmod(t_s / step_s, 1)
    charging = step % 2 == 0
    charged = np.where(charging, phase, 1 - phase)
    rows = np.full((len(t_s), 10), np.nan)
    rows[:, 0], rows[:, 1] = t_s, step + 1
    rows[:, 2] = 1.2 + 0.2 * charged + 0.0002 * noise[0]
    rows[:, 3] = np.where(charging, CURRENT_A, -CURRENT_A) + 0.0005 * noise[1]
    rows[:, 4] = 25 + 3 * charged + 0.02 * noise[2]
    return rows


def tables(count, step_s=STEP_S, rows=32_768):
    return (table(start, min(start + rows, count), step_s) for start in range(0, count, rows))


def plain_rows(start, stop):
    """Rows with only `COLUMNS`."""
    return table(start, stop)[:, [0, 2, 3, 4]]


def write_csv(file, start, stop):
    np.savetxt(file, plain_rows(start, stop), fmt=("%.1f", "%.6f", "%.6f", "%.3f"), delimiter=",")
