"""Print the tables of docs/ground.md: the BESTEST slabs, and the worked values of ISO 13370.

RENSEI_REFERENCE names the folder of reference data.
"""

import os
import sys
from pathlib import Path


def main() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from envelope.slabs import WORKED, bestest, worked

    for row, ratio, swing, lag in bestest(Path(os.environ["RENSEI_REFERENCE"])):
        line = f"{row['case']:6} loss {ratio - 1:+.1%}"
        if row["check_lag_days"]:
            line += f", swing {swing:.0f} W ({row['check_annual_amplitude_W']})"
            line += f", lag {lag:.1f} d ({row['check_lag_days']})"
        print(line)
    print("\nH, H_pe and H_pi in W/K: the standard, method iso13370, and method section")
    for name, (_, _, _, *standard) in WORKED.items():
        runs = [worked(name, method=method) for method in ("iso13370", "section")]
        print(f"{name:24}", standard, *([round(float(item), 1) for item in run] for run in runs))


if __name__ == "__main__":
    main()
