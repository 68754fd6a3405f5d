"""Results as cells of Markdown."""

from collections.abc import Mapping, Sequence

from cf_handover_env import Result
from cf_handover_env.simulation import statistics_of
from cf_handover_lab.reporting import cell
from cf_handover_lab.study.claims import lead_percent
from tools.reference.markdown import table


def percent_lead(result: Result, reference: Result) -> str:
    """The paired lead in mean SE, in per cent."""
    return cell(lead_percent(result.se.mean(axis=1), reference.se.mean(axis=1)), 1, "+")


def summary_table(stub: str, results: Mapping[str, Result], figures: Sequence[str]) -> str:
    """A row for each result, in their order."""
    known = statistics_of(next(iter(results.values())).arrays())
    rows = (
        [label, *(cell(summary[one], known[one].metric.digits) for one in figures)]
        for label, summary in ((label, result.summary()) for label, result in results.items())
    )
    return table([stub, *(known[one].heading for one in figures)], rows)
