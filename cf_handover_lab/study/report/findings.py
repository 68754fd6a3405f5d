"""What a study found, in a few sentences that follow from its numbers."""

import math
from collections import Counter
from collections.abc import Iterable

from cf_handover_lab.study.claims import Claims, Reading
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import DEFAULT, PAPER_SCHEMES, Plan
from cf_handover_lab.study.report.tables import tallies


def findings(plan: Plan, digests: Digests, claims: Claims) -> dict[str, str]:
    """Each question with its answer."""
    runs = {name: Reading(name, plan, digests) for name in plan.readings}
    return {
        f"Which of the paper's five schemes ({', '.join(PAPER_SCHEMES)}) is best?": " ".join(
            map(_winners, runs.values())
        ),
        "Does a learned agent do better?": _learned(runs[DEFAULT]),
        "How much does the choice of handovers matter?": _stakes(runs[DEFAULT]),
        "Do the paper's claims hold?": " ".join(tallies(claims)),
    }


def _winners(run: Reading) -> str:
    (first, most), *others = Counter(map(run.best_scheme, run.plan.titles)).most_common()
    rest = "".join(
        f"{' and' if number == len(others) else ','} {name} in {count}"
        for number, (name, count) in enumerate(others, 1)
    )
    clear = sum(_has_a_clear_winner(run, scenario) for scenario in run.plan.titles)
    return (
        f"Under the {run.name} reading, {first} has the highest mean SE in {most} of "
        f"{len(run.plan.titles)} scenarios{rest}. The winner is clear in {clear} of them."
    )


def _has_a_clear_winner(run: Reading, scenario: str) -> bool:
    best = run.best_scheme(scenario)
    return all(run.gap(best, one, "se_mean", scenario).low > 0 for one in {*PAPER_SCHEMES} - {best})


def _learned(run: Reading) -> str:
    rivals = {scenario: run.best_scheme(scenario) for scenario in run.plan.titles}
    leads = [run.lead("learned", rival, "se_mean", one) for one, rival in rivals.items()]
    sizes = (run.lead("learned", rival, "serving_size", one).value for one, rival in rivals.items())
    on_margin = (run.lead("learned", "margin", "se_mean", one).value for one in rivals)
    return (
        f"The shipped agent, learned, is clearly ahead of the best of those five in "
        f"{sum(lead.low > 0 for lead in leads)} of {len(leads)} scenarios. Its lead in mean SE is "
        f"{_span(lead.value for lead in leads)} over that scheme, and {_span(on_margin)} over the "
        f"tuned rule margin. Its G differs from that scheme's by {_span(sizes)}, and a larger G "
        "raises the SE by itself."
    )


def _stakes(run: Reading) -> str:
    def against_best(policy: str) -> str:
        return _span(
            run.lead(policy, run.best_scheme(one), "se_mean", one).value for one in run.plan.titles
        )

    return (
        "Against the best of the five, handing over at every chance changes the mean SE by "
        f"{against_best('always')}, and never handing over by {against_best('never')}."
    )


def _span(percents: Iterable[float]) -> str:
    values = [percent for percent in percents if not math.isnan(percent)]
    if not values:
        return "an undefined share"
    return f"{min(values):+.1f} to {max(values):+.1f}\N{NO-BREAK SPACE}%".replace("-", "−")
