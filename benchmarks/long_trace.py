"""Load traces at the limit of 10,000,000 positions under a memory cap of 2 GB (Linux).

python benchmarks/long_trace.py [FORM ...]

Each load runs in a process of its own, whose address space is capped before any import.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

CAP_BYTES = 2 * 10**9
N_UES, TIMES_AT_ONCE = 1000, 500
FORMS = ("metres.csv", "metres.parquet", "degrees.csv", "one-too-many.csv", "one-too-many.parquet")
LOAD = f"""
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES}, {CAP_BYTES}))
from cf_handover_env import CFHandoverEnv, InputFileError
start = time.process_time()
try:
    env = CFHandoverEnv(traces=sys.argv[1], n_aps=32, cluster_grid=2)
    env.reset(seed=0)
    outcome = f"{{env.config.n_ues}} UEs for {{env.config.duration_s:g}} s"
except InputFileError:
    outcome = "refused"
status = dict(line.split(":") for line in open("/proc/self/status"))
reserved, used = (int(status[key].split()[0]) * 1024 / 1e9 for key in ("VmPeak", "VmHWM"))
seconds = time.process_time() - start
print(f"{{outcome}}, {{seconds:.1f}} s of CPU, {{used:.2f}} GB used, {{reserved:.2f}} GB reserved")
"""


def part(form: str, first_s: int) -> pa.Table:
    """Some seconds of UEs that walk in circles."""
    times, ue = np.divmod(np.arange(first_s * N_UES, (first_s + TIMES_AT_ONCE) * N_UES), N_UES)
    radius_m = 50 + 0.3 * ue
    x, y = (375 + radius_m * turn(ue + 1.4 * times / radius_m) for turn in (np.cos, np.sin))
    if form.startswith("degrees"):
        stamps = pa.array(1_700_000_000 + times, pa.timestamp("s"))
        lat, lon = (50 + y / 111_200).round(7), (7 + x / 71_700).round(7)
        return pa.table({"id": ue, "time": stamps, "lat": lat, "lon": lon})
    return pa.table({"id": ue, "time": times, "x": x.round(3), "y": y.round(3)})


def write(path: Path, n_times: int) -> None:
    first = part(path.name, 0)
    kind = pyarrow.csv.CSVWriter if path.suffix == ".csv" else pyarrow.parquet.ParquetWriter
    with kind(path, first.schema) as writer:
        for first_s in range(0, n_times, TIMES_AT_ONCE):
            writer.write_table(part(path.name, first_s))
        if path.stem == "one-too-many":
            writer.write_table(part(path.name, n_times)[:1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("forms", nargs="*", default=FORMS)
    parser.add_argument("--times", type=int, default=10_000, help="a multiple of 500")
    given = parser.parse_args()
    for form in given.forms:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / form
            write(path, given.times)
            print(f"{form} ({path.stat().st_size / 1e6:.0f} MB): ", end="", flush=True)
            subprocess.run([sys.executable, "-c", LOAD, path], check=False)
