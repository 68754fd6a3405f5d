"""How low the paper's eq. 9 lets the SE of hysteresis's worst-served UEs be."""

from cf_handover_env import Estimate
from cf_handover_lab.study.claims.measures import Reading, lead_percent
from cf_handover_lab.study.claims.verdicts import in_words
from cf_handover_lab.study.plan import BASE, OPENING, OPENING_SHARE, folder_of


def least_lead_of_hysteresis(run: Reading) -> Estimate | None:
    """Its lead on nearOpt in the 5th percentile, if no UE had any SE after the episode's opening.

    Eq. 9 is the mean baseline SE times the share that the delays leave. No block's baseline SE is
    negative, so the mean is at least the opening's mean times the opening's share of the blocks.
    What holds for every UE holds for a percentile too.
    """
    names = [folder_of(run.name, name) for name in (OPENING, BASE)]
    if names[0] not in run.digests:
        return None
    opening, whole = (run.plan.comparisons[name].scene.config.n_blocks for name in names)
    kept = max(run.digests[names[1]]["hysteresis"].least_kept, 0)
    least_se = run.of("hysteresis", "baseline_se_p5", OPENING) * opening / whole * kept
    return lead_percent(least_se, run.of("nearopt", "se_p5"))


def bound_in_words(bound: Estimate) -> str:
    """What ``least_lead_of_hysteresis`` shows."""
    return (
        f"Eq. 9 averages over an episode that each UE starts with its best set. Even with no SE at "
        f"all after the first {100 * OPENING_SHARE:g} % of it, hysteresis's lead on nearOpt in "
        f"{BASE} would be {in_words(bound)} %."
    )
