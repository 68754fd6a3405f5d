"""Peak memory of a study as its episodes grow. Short episodes store as much as whole ones."""

import argparse
import os
import subprocess
import sys
import tempfile

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("episodes", nargs="*", type=int, default=[32, 320])
    given, for_the_study = parser.parse_known_args()
    for episodes in given.episodes:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "cf_handover_lab", "study", "--out", folder]
            command += for_the_study
            command += ["--episodes", str(episodes), "--workers", "1", "--set", "duration_s=1"]
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"The study of {episodes} episodes failed.")
        print(f"{episodes:6} episodes: {usage.ru_maxrss / 1024:.0f} MB")
