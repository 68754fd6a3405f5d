"""Noisy and late reports, and 3GPP's parameter sets for A3."""

from pathlib import Path

from cf_handover_lab import compare, sweep
from cf_handover_lab.reporting import cell
from tools.reference.markdown import table
from tools.results.cells import summary_table

POLICIES = ("tuned(margin)", "tuned(fairdiff)", "tuned(nearopt)", "learned", "learned-general")
A3_SETS = ((0.48, 3, 4), (0.16, 3, 4), (0.16, 2, 1), (0.08, 1, 1), (0.04, -1, 0))
"""The time-to-trigger in s, the offset in dB and the filter's k of TR 36.839's sets 1 to 5."""


def noise_table(folder: Path) -> str:
    """The mean SE and G of the tuned rules and the agents."""
    vary = {"measurement_noise_db": [0, 2, 4], "measurement_delay_s": [0, 1]}
    results = sweep(vary, POLICIES, 16, out=folder / "noise", workers=None, duration_s=200)
    rows = (
        [
            f"{noise_db:g} dB",
            f"{delay_s:g} s",
            *(
                f"{cell(one.summary()['se_mean'], 3)} / {one.serving_size.mean():.0f}"
                for one in map(point.__getitem__, POLICIES)
            ),
        ]
        for (noise_db, delay_s), point in results.items()
    )
    return table(["Error", "Delay", *(f"`{name}`" for name in POLICIES)], rows)


def a3_sets(folder: Path) -> str:
    """The five sets in ``small-cells``."""
    results = {}
    for number, (time_s, offset_db, k) in enumerate(A3_SETS, start=1):
        rule = {"a3": f"a3(offset_db={offset_db}, time_to_trigger_s={time_s})"}
        world = {"scenario": "small-cells", "l3_filter_k": k, "score_every": 5}
        played = compare(rule, 16, out=folder / f"a3-set-{number}", workers=None, **world)
        results[f"{number}: {1000 * time_s:.0f} ms, {offset_db} dB, k = {k}"] = played["a3"]
    figures = "event_rate", "ping_pong_share", "failure_rate", "time_of_stay_s", "se_mean"
    return summary_table("Set", results, figures)
